# Tunes the GA on synthetic instances. Takes five to six minutes on two cores.
format: 1
trials: 120
time_limit: 0.6      # of each run; the score is the cost over this time
reference_time: 3    # of the run that gives each instance its reference cost
# The GA gets its usual seeds from the bound, and then works alone.
params: {refine: false, scip: false}

train:
  - {generate: long, machine: nosby, jobs: [40, 60], seeds: [101]}
  - {generate: power, jobs: [30, 45, 60], seeds: [102]}
  - {generate: windows, jobs: [45, 70], seeds: [103]}
  - {generate: plant, jobs: [30, 45, 60], seeds: [104]}
test:
  - {generate: long, machine: nosby, jobs: [40, 60], seeds: [201, 202]}
  - {generate: power, jobs: [30, 45, 60], seeds: [203, 204]}
  - {generate: windows, jobs: [45, 70], seeds: [205, 206]}
  - {generate: plant, jobs: [30, 45, 60], seeds: [207, 208]}
test_seeds: [0, 1, 2]

space:
  population: {low: 4, high: 48, log: true}
  selection: [tournament, random, best]
  tournament_size: {low: 2, high: 5}
  crossover: [linear, ordered, pmx]
  crossover_rate: {low: 0, high: 1}
  mutation: [move, shuffle, inversion]
  mutation_rate: {low: 0.05, high: 1}
  mutation_size: {low: 1, high: 8}
  local_search: {low: 1, high: 60, log: true}
  restart_after: {low: 5, high: 100, log: true}
