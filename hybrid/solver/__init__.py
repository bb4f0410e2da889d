"""The entry point: the choice of engine, the deadline and the lanes."""
