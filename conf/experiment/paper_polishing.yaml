# After 90 s of guided dives, local branching and RINS, three ways to go on in that tree.
# lnsflow experiment=paper_polishing model=FOLDER
time_limit: 135
workers: 1
solver: {lns: false, lean: true}
strategy: {paper: true}
hydra:
  sweeper:
    params:
      strategy:
        - polishing_after_tree
        - {name: gd_lb_rins, defaults: [lb_rins_1, guided_dives]}
        - name: tree_goes_on
          defaults: [polishing_after_tree]
          phases:
            tree: {host: {later_every: null}}
            polish: {moves: {mutate: null, combine: null, combine_all: null}}
