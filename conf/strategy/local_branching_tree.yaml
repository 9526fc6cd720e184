# Local branching as a heuristic in the tree (Danna, Rothberg and Le Pape 2005): radius 10, then 5, on each new best.
phases:
  tree:
    host: {use: tree, on_incumbent: [local_branching]}
    parallel: false
    moves:
      local_branching:
        reference: {use: fresh_best, small: 5}
        neighborhood: {use: local_branching}
        size: {use: halving, start: 10}
        solver: {nodes: 1000, time_share: 0.05}
