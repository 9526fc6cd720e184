# Guided dives (Danna, Rothberg and Le Pape 2005): the tree explores first the child that agrees with the best solution.
phases:
  tree:
    host: {use: tree, guided: true}
    moves: {}
