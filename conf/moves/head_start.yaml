# The few dozen balls of a short run cannot come far from a first solution, so the solver's tree takes them nearer, once.
tree:
  times: {paper: 0, short: 1}
  after: 1
  solver: {time_share: 0.2, lean: true, interface: pyscipopt}
