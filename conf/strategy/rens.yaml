# RENS (Berthold 2007): the best rounding of the LP optimum. If it finds none, any solution will do.
phases:
  round:
    parallel: false
    moves:
      lp: {times: 1, reference: none, cutoff: none, solver: {use: lp}}
      rens:
        times: 1
        reference: none
        cutoff: none
        neighborhood: {use: rens, integers_fixed: 0.5, all_fixed: 0.25}
        solver: {nodes: 10000, stall_nodes: 500}
  fallback: {use: dive_first}
