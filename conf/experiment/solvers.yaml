# Which plain solver suits these models? lnsflow experiment=solvers model=FOLDER
defaults:
  - override /strategy: solver
time_limit: 30
workers: 1
hydra:
  sweeper:
    params:
      solver: scip,highs,cp_sat
