# RENS at the root, and at every tenth depth, against the tree alone.
# lnsflow experiment=paper_rens model=FOLDER
time_limit: 90
workers: 1
solver: {lns: false, lean: true}
strategy: {paper: true}
hydra:
  sweeper:
    params:
      strategy: plain_tree,rens_tree,rens_tree_depths
