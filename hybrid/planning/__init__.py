"""The planner, in three steps: read the inputs, make an instance, and turn the result into a plan.

`planner.py` has the steps, and `options.py` every option.
"""
