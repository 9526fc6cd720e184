# The defaults of a run. `lnsflow --help` explains each key.
defaults:
  - _self_
  - strategy: auto
  - solver: scip
  - executor: local

model: null
time_limit: 60
workers: ALL
seed: 0
start: null
output: null
tracking: mlflow
deterministic: false
overwrite: false
solution_format: miplib
write_pool: false
find_conflict: true
debug: false
plugin: []
swept: {}
