# RENS at the root against the tree alone. lnsflow experiment=paper_rens
model: results/papers/models
time_limit: 10
workers: 1
solver: {lns: false}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rens_tree
      seed: range(2)
