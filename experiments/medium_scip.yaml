# SCIP proves the 16 MEDIUM instances with up to 60 jobs: after the GA, and alone.
format: 1
instances:
  - paper: medium-*-0[0-7]
methods: [hybrid, ilp-spaces]
params: {bound: false}
time_limit: 600
workers: 1
