# The paper's 24 MEDIUM instances, rebuilt from their recipe.
format: 1
instances:
  - paper: medium
methods: [hybrid]
seeds: [0]
time_limit: 60

# As published by Benedikt, Módos and Hanzálek (2020). The solver never sees them.
optima:
  medium-nosby-00: 1426
  medium-nosby-01: 1394
  medium-nosby-02: 1394
  medium-nosby-03: 1394
  medium-nosby-04: 4290
  medium-nosby-05: 3994
  medium-nosby-06: 3836
  medium-nosby-07: 3833
  medium-nosby-08: 5920
  medium-nosby-09: 5686
  medium-nosby-10: 5431
  medium-nosby-11: 5373
  medium-twosby-00: 3815
  medium-twosby-01: 3804
  medium-twosby-02: 3804
  medium-twosby-03: 3804
  medium-twosby-04: 10863
  medium-twosby-05: 10248
  medium-twosby-06: 9917
  medium-twosby-07: 9874
  medium-twosby-08: 15379
  medium-twosby-09: 14923
  medium-twosby-10: 14548
  medium-twosby-11: 14392
