"""An integer program as a matrix, and the process that solves it."""
