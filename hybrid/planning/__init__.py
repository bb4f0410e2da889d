"""The planner, in three steps: read the inputs, build a shop, and turn its result into a plan.

`planner.py` has the steps, and `options.py` every option.
"""
