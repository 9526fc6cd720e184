# RINS, guided dives with their control, local branching and two hybrids, from scratch.
# lnsflow experiment=paper_rins model=FOLDER
time_limit: 90
workers: 1
solver: {lns: false, lean: true}
strategy: {paper: true}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rins,guided_dives,unguided_dives,local_branching_tree,lb_rins_1,lb_rins_2
