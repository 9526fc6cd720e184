# Rothberg's test (2007): guided dives, local branching and RINS for two thirds of the time, then polishing in that tree.
defaults: [lb_rins_1, guided_dives, polishing_tree, _self_]
phases:
  tree:
    stop:
      time: {share: 0.667}
  polish:
    host: {resume: true}
