# RENS as a heuristic at the root of the tree (Berthold 2007). `host.depths: 10` runs it at every tenth depth too.
phases:
  tree:
    host: {use: tree, every: null, patience: 0.2}
    parallel: false
    moves:
      rens:
        neighborhood: {use: rens, integers_fixed: 0.5, all_fixed: 0.25}
        solver: {nodes: 10000, stall_nodes: 500, time_share: 0.2}
