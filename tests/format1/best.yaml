format: 1
genetic:
  population: 8
  selection: tournament
  tournament_size: 2
  crossover: linear
  crossover_rate: 0.1101810509678555
  mutation: move
  mutation_rate: 0.5767264895458347
  mutation_size: 3
  local_search: 59
  restart_after: 12
  generations:
