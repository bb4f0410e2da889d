format: 1
time_limit: 0.1
reference_time: 0.5
method: ga
train: [{generate: power, jobs: 10, seeds: [1, 2]}]
test: [{generate: power, jobs: 10, seeds: [3, 4]}]
test_seeds: [0]
space:
  population: {low: 4, high: 8}
  mutation: [move, shuffle]
  mutation_rate: {low: 0.1, high: 0.9}
