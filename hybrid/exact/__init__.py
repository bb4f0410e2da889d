"""The SCIP and CP-SAT models, their pruning, and the process they run in."""
