"""Local search on one order of jobs: swaps, shifts and chains of three."""
