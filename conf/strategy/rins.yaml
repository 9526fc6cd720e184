# RINS (Danna, Rothberg and Le Pape 2005): in the tree, fix what the node's LP and the best solution agree on.
phases:
  tree:
    host: {use: tree, every: 100}
    parallel: false
    moves:
      rins:
        reference: {use: best}
        neighborhood: {use: rins}
        solver: {nodes: 1000, time_share: 0.1}
