# After 20 s of guided dives, local branching and RINS, three ways to go on in that tree. lnsflow experiment=paper_polishing
model: results/papers/models
time_limit: 30
workers: 1
solver: {lns: false}
hydra:
  sweeper:
    params:
      strategy:
        - polishing_after_tree
        - {name: gd_lb_rins, defaults: [lb_rins_1, guided_dives]}
        - name: tree_goes_on
          defaults: [polishing_after_tree]
          phases: {polish: {moves: {mutate: null, combine: null, combine_all: null}}}
      seed: range(2)
