# Synthetic shops of four machines, with a choice of machine, steps in sequence, solar power, a
# limit and a peak price. The variants show what the bound and SCIP add to the GA.
format: 1
instances:
  - {generate: shop, jobs: [12, 40, 120], seeds: [1, 2]}
time_limit: 3
variants:
  default: {}
  ga-alone: {bound: false, scip: false}
