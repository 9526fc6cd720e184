# How do the papers' methods compare? lnsflow experiment=papers model=FOLDER
time_limit: 30
workers: 1
hydra:
  sweeper:
    params:
      strategy: solver,local_branching,rins,rens,vns_branching,polishing,auto
