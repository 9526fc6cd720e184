# Solution polishing (Rothberg 2007): evolve a pool by mutation and combination.
pool: {use: best_distinct, capacity: 40}
phases:
  start: {use: first_solution}
  polish: {use: polish}
