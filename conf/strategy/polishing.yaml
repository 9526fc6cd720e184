# Solution polishing (Rothberg 2007): evolve the pool of a solver's tree by mutation and combination.
pool: {use: best_distinct, capacity: 40}
phases:
  start: {use: first_solution}
  seed:
    stop:
      time: {share: 0.2}
    moves:
      tree: {when: no_start, slice: 1, cutoff: none, solver: {lean: {paper: false, short: true}}}
  polish: {use: polish}
