"""The general engine: any number of machines, with all rules."""
