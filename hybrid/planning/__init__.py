"""Real time and money, to and from an `Instance`."""
