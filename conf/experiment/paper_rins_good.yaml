# The RINS paper's tests from a good start: `start`, or else the solver's best after half of the time.
# lnsflow experiment=paper_rins_good model=FOLDER
time_limit: 30
workers: 1
solver: {lns: false, lean: true}
strategy:
  paper: true
  phases:
    start:
      before: tree
      moves:
        whole: {when: no_start, times: 1, cutoff: none, solver: {time_share: 0.5}}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,local_branching_tree
