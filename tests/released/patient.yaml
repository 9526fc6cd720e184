defaults: [auto, _self_]
pool: {capacity: 5}
phases:
  start:
    moves:
      full_cp_sat: null
  improve:
    select: {boredom: 2}
    accept: improving
    solvers:
      cp_sat_no_lp: null
    moves:
      mutation: null
      rins: {weight: 4, size: {start: 0.3}}
      full: {share: 0.1, stalled_share: 0.1}
      ball: {neighborhood: local_branching, size: {use: fixed, value: 10}}
