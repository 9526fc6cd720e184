model: /project/examples/knapsack.lp
time_limit: 60.0
workers: 1
seed: 0
start: null
output: /project/run
tracking: none
deterministic: false
overwrite: true
solution_format: miplib
write_pool: false
plugin: []
swept: {}
strategy:
  phases:
    solve:
      moves:
        whole:
          times: 1
          cutoff: none
  name: solver
solver:
  use: scip
executor:
  use: local
