"""Where things stand when a plan begins. `resolve.py` has the steps, `decisions.py` the rule."""
