# The RINS paper's test from a good start: the solver's best after half of the time. lnsflow experiment=paper_rins_good
model: results/papers/models
time_limit: 20
workers: 1
solver: {lns: false}
strategy:
  phases:
    start:
      before: tree
      moves:
        whole: {times: 1, cutoff: none, solver: {time_share: 0.5, lean: true}}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,local_branching_tree
      seed: range(2)
