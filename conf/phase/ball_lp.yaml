# The LP of local branching. The engine runs it for a move that needs one, at that move's size.
parallel: false
moves:
  ball_lp:
    neighborhood: {use: local_branching, relative: true}
    cutoff: none
    solver: {use: lp, time_share: 0.25}
