# The solver gets the rest of the time for all that no earlier phase has searched out. This makes a search exact.
diversify: proved_rows
moves:
  rest: {times: 1, reference: best, cutoff: best}
