# The default: find a solution fast, then let a bandit choose among neighborhoods and back ends.
#
# A move with a `slice` is one long solve that takes turns with the others. It goes on in the next phase if that has a
# move of the same name.
pool: {use: best_distinct, capacity: 12}
phases:
  start:
    stop: {feasible: {}}
    select: fair_time
    unit_size: 40000
    diversify: {use: enlarge, every: 6, size: 1.0, seconds: 1.4, steps: 12, relief: 0.5}
    moves:
      jump: {slice: 0.14, solver: &jump {use: local_search, after_first: 0.08, time_share: 0.2}}
      presolved_jump: {slice: 0.14, weight: 1.5, solver: {use: presolved, lean: true, solver: *jump}}
      any_cp_sat:
        slice: 0.14
        weight: 1.5
        neighborhood: zero_objective
        solver:
          use: cp_sat
          lean: true
          parameters: {linearization_level: 0, search_branching: PORTFOLIO_WITH_QUICK_RESTART_SEARCH}
      dive: {slice: 0.1, weight: 1.5, solver: {use: dive}}
      rough_dive: {slice: 0.1, solver: &rough_dive {use: rough_dive, core: 3}}
      full_scip:
        slice: 0.17
        weight: 1.5
        neighborhood: zero_objective
        solver: {use: scip, lean: true, parameters: {separating/maxroundsroot: 0}}
      full: {slice: 0.14, after: 1, solver: {use: highs}}
      full_cp_sat: {slice: 0.2, after: 2, weight: 0.5, solver: &cp_sat {use: cp_sat, threads: 2}}
      repair:
        weight: 3.5
        reference: closest
        neighborhood: repair
        size: {use: adaptive, start: 0.15, rate: 0.7, sharing: 0}
        solver: {use: highs, seconds: 0.13, lean: true}
      rens:
        weight: 0.5
        neighborhood: lp_rounding
        size: {use: adaptive, start: 0.02, sharing: 0}
        solver: {use: scip, seconds: 0.2, lean: true}

  improve:
    select: {use: gain_rate, boredom: 4}
    unit_size: 300000
    accept: not_worse
    diversify:
      use: chain
      parts:
        enlarge: {every: 12, size: 1.0, seconds: 1.4, steps: 12, relief: 0.4}
        drift: {chance: 0.35}
        reduced_cost_fixing: {}
    solvers:
      scip: {use: scip, seconds: 0.12, lean: true}
      highs: {use: highs, seconds: 0.12, lean: true}
      cp_sat: {use: cp_sat, seconds: 0.12, lean: true}
      scip_no_cuts: {use: scip, seconds: 0.045, lean: true, parameters: {separating/maxroundsroot: 0}}
      cp_sat_no_lp: {use: cp_sat, seconds: 0.07, lean: true, parameters: {linearization_level: 0}}
    moves:
      # On the whole model: the LP solution, solutions from elsewhere, the bound and the proof.
      jump: {times: 0, slice: 0.1, weight: 0.1, solver: *jump}  # never starts here, but may finish
      dive: {slice: 0.15, share: 0.2, cutoff: none, solver: {use: dive}}
      rough_dive: {slice: 0.3, share: 0.65, cutoff: none, solver: *rough_dive}
      full: {slice: 0.3, share: 0.04, stalled_share: 0.25, after: 3, weight: 0.3, cutoff: none, solver: {use: highs}}
      full_cp_sat: {slice: 0.5, stalled_share: 0.35, after: 3, weight: 0.05, reference: none, cutoff: none, solver: *cp_sat}
      proof:
        slice: 0.4
        proof_share: 0.85
        after: 0.5
        weight: 0.01
        cutoff: none
        solver:
          use: first_able
          parts:
            highs: {heuristics: false, parameters: {presolve_rule_off: 98304}}  # no probing, which can take seconds
            scip: {}
      late_proof:  # starts afresh from a solution that is probably optimal by then
        slice: 0.8
        late_share: 0.9
        after: 30
        weight: 0.001
        cutoff: none
        solver: {use: scip, heuristics: false}
      local_search: {weight: 2, solver: {use: local_search, seconds: 0.1}}

      # Around the nonzero variables.
      support: {neighborhood: support, size: &share {use: adaptive, start: 0.1, rate: 0.8}}
      scattered: {weight: 0.5, neighborhood: {use: support, scattered: true}, size: *share}
      redive:
        weight: 1.2
        neighborhood: support
        size: {use: fixed, value: 0.5}
        solver: {use: rough_dive, seconds: 0.5, first_iterations: 200, exact_below: 50, core: 3}

      # Along the model's structure.
      diffusion: {neighborhood: diffusion, size: &few {use: adaptive, start: 0.15, first_variables: 400, rate: 0.8}}
      flow: {weight: 1.5, neighborhood: {use: diffusion, seed: costly, follow_flow: true}, size: *few}
      block: {weight: 0.7, neighborhood: {use: diffusion, fix_continuous: true}, size: *few}
      parts: {weight: 2, neighborhood: decomposition, size: &parts {use: adaptive, start: 0.1, rate: 0.8}}
      whole_parts: {weight: 0.7, neighborhood: {use: decomposition, fix_continuous: true}, size: *parts}
      window: {neighborhood: {use: window, windows: 2}, size: *few}
      mutation: {weight: 0.3, neighborhood: mutation, size: *share}

      # Guided by the LP solution or by another solution.
      rins: {weight: 2.5, neighborhood: lp_guided, size: *few}
      reduced_cost: {weight: 1.5, neighborhood: reduced_cost, size: *few}
      crossover: {reference: current_and_other, neighborhood: relink, size: *few}
      rens:
        weight: 0.5
        reference: none
        cutoff: none
        neighborhood: lp_rounding
        size: {use: adaptive, start: 0.01, sharing: 0}
        solver: {use: scip, seconds: 0.25, lean: true}
