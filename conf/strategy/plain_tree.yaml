# SCIP's tree with no moves and none of its own LNS heuristics: the base and the baseline of the strategies in the tree.
phases:
  tree:
    host: {use: tree, lean: {paper: false, short: true}, patience: {paper: null, short: 0.02}}
    parallel: false
    moves: {}
