# Any solution, soon: local search, an LP dive and the full solvers take turns until one finds it.
stop: {feasible: {}}
moves:
  first_local_search: {slice: 0.2, solver: {use: local_search, solutions: 1}}
  first_dive: {slice: 0.2, solver: {use: dive}}
  first_scip: {slice: 0.4, solver: {use: scip, lean: true}}
  first_cp_sat: {slice: 0.2, solver: {use: cp_sat, threads: 2}}
