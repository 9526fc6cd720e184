# The LP relaxation, with its reduced costs. The engine runs it for a move that needs an LP solution.
moves:
  root_lp: {slice: 0.5, reference: none, cutoff: none, solver: {use: lp}}
