# The RINS paper's test from a poor start: the solver's first solution. lnsflow experiment=paper_rins_poor
model: results/papers/models
time_limit: 10
workers: 1
solver: {lns: false}
strategy:
  phases:
    start:
      before: tree
      moves:
        first: {times: 1, cutoff: none, solver: {solutions: 1}}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,local_branching_tree
      seed: range(2)
