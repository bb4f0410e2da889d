format: 1
instances:
  - instance.json
  - paper: medium-nosby-00
  - {generate: plant, jobs: 5, seeds: [1], stretch: 2, machine: nosby}
methods: [hybrid]
seeds: [3]
time_limit: 30
workers: 1
parallel: 1
params: best.yaml
variants: {plain: {pc1: false}}
optima: {medium-nosby-00: 1426}
