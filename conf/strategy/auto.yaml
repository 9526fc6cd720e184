# The default: find a solution fast, then let a bandit choose among neighborhoods and back ends.
pool: {use: best_distinct, capacity: 12}
phases:
  start:
    stop: {feasible: {}}
    moves:
      jump: {slice: 0.25, solver: {use: local_search, after_first: 0.08}}
      dive: {slice: 0.25, solver: {use: dive}}
      full: {slice: 0.4, cutoff: none, solver: {use: highs}}
      full_cp_sat: {slice: 0.5, cutoff: none, solver: {use: cp_sat, threads: 2}}
      full_scip: {slice: 0.2, cutoff: none, solver: {use: scip}}
      rens:
        neighborhood: lp_rounding
        size: {use: adaptive, start: 0.02, sharing: 0}
        solver: {use: highs, seconds: 0.3, lean: true}
      repair:
        reference: closest
        neighborhood: repair
        size: {use: adaptive, start: 0.2, sharing: 0}
        solver: {use: scip, seconds: 0.3, lean: true}
  improve:
    select: gain_rate
    accept: not_worse
    diversify: {use: enlarge, every: 12, size: 1.0, seconds: 1.4, steps: 10}
    solvers:
      scip: {use: scip, seconds: 0.25, lean: true}
      highs: {use: highs, seconds: 0.25, lean: true}
      cp_sat: {use: cp_sat, seconds: 0.25, lean: true}
    moves:
      dive: {slice: 0.3, share: 0.4, cutoff: none, solver: {use: dive}}
      full: {slice: 0.3, share: 0.1, cutoff: none, solver: {use: highs}}
      local_search: {solver: {use: local_search, seconds: 0.15}}
      support:
        neighborhood: support
        size: &adaptive {use: adaptive, start: 0.2}
      scattered:
        neighborhood: {use: support, scattered: true}
        size: *adaptive
      diffusion:
        neighborhood: diffusion
        size: &few {use: adaptive, start: 0.2, first_variables: 1000}
      flow:
        neighborhood: {use: diffusion, seed: costly, follow_flow: true}
        size: *few
      block:
        neighborhood: {use: diffusion, fix_continuous: true}
        size: *few
      window:
        neighborhood: {use: window, windows: 2}
        size: *few
      rins:
        weight: 2
        neighborhood: lp_guided
        size: *few
      reduced_cost:
        neighborhood: reduced_cost
        size: *few
      crossover:
        reference: current_and_other
        neighborhood: relink
        size: *few
      rens:
        reference: none
        cutoff: none
        neighborhood: lp_rounding
        size: {use: adaptive, start: 0.02, sharing: 0}
      mutation:
        weight: 0.5
        neighborhood: mutation
        size: *adaptive
