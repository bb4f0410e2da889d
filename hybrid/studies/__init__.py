"""Batches of runs and tuning studies."""
