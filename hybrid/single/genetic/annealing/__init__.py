"""Simulated annealing over exchanges of a few jobs between two places, however far apart."""
