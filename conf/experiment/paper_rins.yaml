# RINS, guided dives, local branching and two hybrids, from scratch. lnsflow experiment=paper_rins
model: results/papers/models
time_limit: 20
workers: 1
solver: {lns: false}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,local_branching_tree,lb_rins_1,lb_rins_2
      seed: range(2)
