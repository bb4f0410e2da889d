"""From a planner's files, in real time and money, to an instance in intervals."""
