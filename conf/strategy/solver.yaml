# The plain solver on the whole model, as a baseline. `solver=highs` or `solver=cp_sat` picks another than SCIP.
phases:
  solve:
    moves:
      whole: {times: 1, cutoff: none}
