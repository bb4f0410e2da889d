"""The genetic algorithm over job orders."""
