"""From a planner's files, in real time and money, to a shop in intervals."""
