# Synthetic instances of a plant's size, with each stage and method switched off in turn.
format: 1
instances:
  - {generate: plant, jobs: [40, 120, 400, 1500], seeds: [1]}
  - {generate: windows, jobs: 200, seeds: [1]}
  - {generate: power, jobs: 200, seeds: [1]}
  - {generate: site, jobs: 200, seeds: [1]}
time_limit: 5
variants:
  all: {}
  no-bound: {bound: false}
  no-refine: {refine: false}
  no-ga: {ga: false}
  no-local-search: {genetic: {local_search: 0}}
  no-annealing: {genetic: {annealing: false}}
  no-parts: {genetic: {parts: 0}}
  no-variation: {genetic: {crossover_rate: 0, mutation_rate: 0}}
  no-scip: {scip: false}
