# The genetic algorithm alone, for a fixed amount of work: the same plans on any computer.
bound: false
scip: false
genetic: {generations: 6}
