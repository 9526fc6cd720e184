# A first solution from one dive on the root LP, or else the plain solver's first. That alone is often a trivial one.
stop: {feasible: {}}
parallel: false
moves:
  dive: {times: {paper: 0, else: 1}, cutoff: none, solver: {use: dive, slope_scalings: 0, time_share: 0.3}}
  after_lp:  # the papers' start; what SCIP finds before its root LP is often all ones or all zeros
    times: {paper: 1, else: 0}
    cutoff: none
    solver:
      use: scip
      solutions: 1
      lean: {paper: false, short: true}
      interface: pyscipopt
      parameters:
        heuristics/trivial/freq: -1
        heuristics/clique/freq: -1
        heuristics/locks/freq: -1
        heuristics/vbounds/freq: -1
        heuristics/shiftandpropagate/freq: -1
  first: {times: 1, cutoff: none, solver: {solutions: 1, lean: {paper: false, short: true}}}
