# Synthetic instances that the block bound does not finish, so that the later stages do the work.
format: 1
instances:
  - {generate: long, machine: nosby, jobs: [40, 80], seeds: [1]}
  - {generate: power, jobs: [40, 80, 120], seeds: [1]}
  - {generate: windows, jobs: [80, 120], seeds: [1]}
  - {generate: plant, jobs: [40, 80, 120], seeds: [1]}
time_limit: 10
