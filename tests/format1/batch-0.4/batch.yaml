format: 1
instances:
  - {generate: plant, jobs: 5, seeds: [1]}
  - {generate: shop, jobs: 2, seeds: [1]}
time_limit: 5
parallel: 1
