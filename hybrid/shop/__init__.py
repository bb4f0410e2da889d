"""The algorithms for several machines at one site."""
