# What does the search add to the plain solver? lnsflow experiment=baseline model=FOLDER
time_limit: 30
workers: 1
hydra:
  sweeper:
    params:
      strategy: auto,solver
      seed: range(3)
