# A good solution that differs from the current one: a mutation under randomly scaled costs. The engine runs it for a
# move that needs two solutions and has no new pair.
parallel: false
unit_size: 300000
diversify: {use: perturbed_objective, after: 0}
moves:
  partner:
    neighborhood: mutation
    size: {use: adaptive, start: 0.3, sharing: 0}
    solver: {use: scip, seconds: 0.2, lean: true}
