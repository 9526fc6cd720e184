# A first solution from one dive on the root LP, or else the plain solver's first. That alone is often a trivial one.
stop: {feasible: {}}
parallel: false
moves:
  dive: {times: 1, cutoff: none, solver: {use: dive, slope_scalings: 0, time_share: 0.3}}
  first: {times: 1, cutoff: none, solver: {solutions: 1, lean: {paper: false, short: true}}}
