"""The Lagrangian bound of a shop."""
