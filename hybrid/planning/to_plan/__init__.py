"""From a solver's result, in intervals, to a plan in real time and money."""
