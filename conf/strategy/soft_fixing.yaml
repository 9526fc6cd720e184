# Soft fixing (Fischetti and Lodi 2003): keep 90% of the best solution's ones, and let the solver choose which.
phases:
  start: {use: dive_first}
  refine:
    parallel: false
    diversify: {use: enlarge, every: 1, size: 1.5, seconds: 1.5}
    moves:
      soft_fixing:
        neighborhood: {use: soft_fixing}
        size: {use: fixed, value: 0.1}
        solver: {time_share: 0.05, lean: {paper: false, short: true}, interface: pyscipopt}
