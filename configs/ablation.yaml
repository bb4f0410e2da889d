# The instances of hard.yaml, with each stage and pruning rule switched off in turn.
format: 1
instances:
  - {generate: long, machine: nosby, jobs: [40, 80], seeds: [1]}
  - {generate: power, jobs: [40, 80, 120], seeds: [1]}
  - {generate: windows, jobs: [80, 120], seeds: [1]}
  - {generate: plant, jobs: [40, 80, 120], seeds: [1]}
time_limit: 3
variants:
  all: {}
  no-bound: {bound: false}
  no-refine: {refine: false}
  no-ga: {ga: false}
  no-warm-start: {warm_start: false}
  no-cutoff: {cutoff: false}
  no-pc: {pc1: false, pc2: false}
  no-scip: {scip: false}
