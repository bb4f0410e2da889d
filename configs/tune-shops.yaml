# Tunes the solver on synthetic shops. Takes about a quarter of an hour.
format: 1
trials: 40
time_limit: 3        # of each run; the score is the cost over this time
reference_time: 10   # of the run that gives each instance its reference cost
workers: 2

train:
  - {generate: shop, jobs: [15, 40, 100], seeds: [101, 102]}
test:
  - {generate: shop, jobs: [12, 25, 50, 80, 120], seeds: [201, 202]}
test_seeds: [0, 1, 2]

space:  # a shop's GA has no use for parts, part_jobs and beam_width, and has its own operators
  population: {low: 2, high: 32, log: true}
  crossover_rate: {low: 0, high: 1}
  mutation_rate: {low: 0.05, high: 1}
  mutation_size: {low: 1, high: 16, log: true}
  local_search: {low: 1, high: 20, log: true}
  restart_after: {low: 3, high: 100, log: true}
