"""Scripts that reproduce the documented figures. Run as `python -m experiments.NAME`."""
