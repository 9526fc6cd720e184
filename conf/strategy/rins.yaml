# RINS (Danna, Rothberg and Le Pape 2005): in the tree, fix what the node's LP and the best solution agree on.
defaults: [plain_tree, _self_]
phases:
  tree:
    host: {every: 100}
    moves:
      rins:
        reference: {use: best}
        neighborhood: {use: rins}
        solver:
          nodes: 1000
          time_share: {paper: null, short: 0.025}
          lean: {paper: false, short: true}
          interface: pyscipopt
