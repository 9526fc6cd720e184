# Guided dives (Danna, Rothberg and Le Pape 2005): the tree explores first the child that agrees with the best solution.
defaults: [plain_tree, _self_]
phases:
  tree:
    host: {guided: true}
