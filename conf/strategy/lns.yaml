# The plain textbook loop: one neighborhood, again and again. One word swaps a stage, as in `neighborhood=rins`.
groups: {phase: improve, keys: [neighborhood, size, acceptance, diversification, pool, solver]}
phases:
  start: {use: first_solution}
  improve:
    accept: improving
    moves:
      mutation:
        neighborhood: mutation
        solver: {time_share: 0.05}
