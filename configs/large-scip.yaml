# The paper's 24 LARGE instances through the GA and SCIP: the GA finds the schedule, and gives SCIP
# its warm start and cutoff. The Lagrangian bound says which columns that cutoff removes.
# docs/method.md follows such a proof step by step.
format: 1
instances:
  - paper: large
methods: [hybrid]
seeds: [0]
time_limit: 60
params: {blocks: false, refine: false}

# As published by Benedikt, Módos and Hanzálek (2020). The solver never sees them.
optima:
  large-nosby-00: 8582
  large-nosby-01: 8409
  large-nosby-02: 8132
  large-nosby-03: 8078
  large-nosby-04: 10068
  large-nosby-05: 9820
  large-nosby-06: 9637
  large-nosby-07: 9620
  large-nosby-08: 12008
  large-nosby-09: 11758
  large-nosby-10: 11611
  large-nosby-11: 11465
  large-twosby-00: 21910
  large-twosby-01: 21821
  large-twosby-02: 21353
  large-twosby-03: 21266
  large-twosby-04: 25807
  large-twosby-05: 25518
  large-twosby-06: 25279
  large-twosby-07: 25279
  large-twosby-08: 30563
  large-twosby-09: 30224
  large-twosby-10: 30224
  large-twosby-11: 30071
