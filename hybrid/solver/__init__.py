"""`solve()`: the deadline, the incumbent, and the list of stages in `stages/__init__.py`."""
