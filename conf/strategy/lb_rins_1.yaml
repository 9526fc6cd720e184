# Hybrid 1 of Danna, Rothberg and Le Pape (2005): RINS every 100 nodes, and local branching on each new best solution.
defaults: [rins, local_branching_tree, _self_]
