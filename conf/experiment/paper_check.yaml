# Do the papers' methods act in 20 s, and keep up with the solver at its defaults? lnsflow experiment=paper_check
model: results/papers/models
time_limit: 20
workers: 1
hydra:
  sweeper:
    params:
      strategy: solver,rins,local_branching,vns_branching,polishing
      seed: range(2)
