# Adaptive LNS, the textbook form: a roulette wheel that favours what has worked, under simulated annealing.
groups: {phase: improve, keys: [acceptance, diversification, pool, solver]}
phases:
  start: {use: first_solution}
  improve:
    select: {use: roulette, reaction: 0.2, reward: scores}
    accept: simulated_annealing
    moves:
      mutation: {neighborhood: mutation, <<: &sub_mip {size: adaptive, solver: {time_share: 0.02}}}
      diffusion: {neighborhood: diffusion, <<: *sub_mip}
      lp_guided: {neighborhood: lp_guided, <<: *sub_mip}
      relink: {neighborhood: relink, <<: *sub_mip}
      local_branching: {neighborhood: local_branching, <<: *sub_mip}
