"""The genetic algorithm of a shop."""
