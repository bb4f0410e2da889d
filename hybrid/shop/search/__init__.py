"""Ruin and recreate with simulated annealing: the local search of a shop's GA."""
