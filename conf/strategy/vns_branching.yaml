# VNS branching (Hansen, Mladenović and Urošević 2006): descend through growing balls, then shake in growing rings.
phases:
  start: {use: dive_first}
  search:
    parallel: false
    diversify: {use: vns_branching}
    moves:
      descend:
        neighborhood: {use: local_branching}
        size: {use: ladder, step: 1}
        solver: {time_share: 0.05}
      shake:
        neighborhood: {use: ring, width: 5}
        size: {use: ladder, step: 5, success: best}
        solver: {time_share: 0.1}
  finish: {use: finish}
