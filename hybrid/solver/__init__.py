"""`solve()`: the deadline, the incumbent and the order of stages."""
