# The first solution that the plain solver finds.
stop: {feasible: {}}
parallel: false
moves:
  first: {times: 1, cutoff: none, solver: {solutions: 1}}
