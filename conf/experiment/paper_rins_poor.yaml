# The RINS paper's test from a poor start: the solver's first solution.
# lnsflow experiment=paper_rins_poor model=FOLDER
time_limit: 30
workers: 1
solver: {lns: false, lean: true}
strategy:
  paper: true
  phases:
    start: {use: dive_first, before: tree}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,local_branching_tree
