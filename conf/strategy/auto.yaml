# The default: presolve, find a solution fast, then give the time to the neighborhoods that gain most per second.
#
# docs/auto.md says how it decides. A move with a `slice` is one long solve, which goes on in the next phase.
presolve:
  tiny: {use: highs, seconds: 0.05, lean: true, heuristics: false}
  first: {use: repair_search, seconds: 0.08, after_first: 0.03}
pool: {use: best_distinct, capacity: 12}
phases:
  start:
    stop: {feasible: {}}
    select: fair_time
    unit_size: 40000
    lp_times: 0.5
    diversify: &lengthen {use: lengthen, share: 0.03}
    moves:
      corners: {slice: 0.15, shares: {always: 0.05}, solver: corners}  # all switches on, or all off
      ray: {times: 1, when: discrete, solver: {use: dual_ray, seconds: 0.2}}  # perhaps there is no solution
      dive: &dive  # solves the root LP for all other moves, and then dives
        slice: 0.15
        cutoff: none
        shares: {stalled: 0.4, continuous: 0.85}
        solver: {use: dive, repair: 0.15}
      local_search: {shares: &some {always: 0.04}, solver: &local {use: local_search, seconds: 0.14, after_first: 0.05}}
      repair_search: {shares: *some, solver: &repair {use: repair_search, seconds: 0.14, after_first: 0.05}}
      # The same two, where the variables that equalities define follow each move.
      defined_search: {when: defined, weight: 2, shares: *some, solver: {<<: *local, substitute: all}}
      defined_repair: {when: defined, shares: *some, solver: {<<: *repair, substitute: all}}
      rough_dive: &rough_dive  # for an LP too slow to solve again and again
        slice: 0.15
        when: [discrete, linear]
        cutoff: none
        solver: {use: rough_dive, core: 3, repair: 0.15}
      root_rens: &root_rens  # all roundings of the LP solution
        slice: 0.15
        when: lp
        reference: none
        cutoff: none
        shares: {continuous: 0.3}
        neighborhood: {use: rens, integers_fixed: 0.3, all_fixed: 0}
        solver: {use: scip, lean: true, time_share: 0.2}
      full: &full  # the whole model: solutions from elsewhere, a bound with cuts, and the proof
        slice: 0.3
        after: 0.5
        cutoff: none
        solver: {use: first_able, parts: {highs: {}, scip: {}}}
      full_cp_sat: {slice: 0.2, weight: 2, when: linear, solver: {use: cp_sat, threads: 2}}  # learns from conflicts
      any_cp_sat:  # with no objective and no LP, it only looks for a solution
        slice: 0.15
        neighborhood: zero_objective
        solver: {use: cp_sat, parameters: {linearization_level: 0}}
      full_scip:  # the same with an LP, but no cuts
        slice: 0.15
        neighborhood: zero_objective
        solver: {use: scip, lean: true, parameters: {separating/maxroundsroot: 0}}
      repair:  # lowers the violation of the closest infeasible point
        weight: 2
        neighborhood: repair
        size: {use: adaptive, start: 0.15, rate: 0.7, sharing: 0}
        solver: {use: highs, seconds: 0.13, lean: true}

  improve:
    select: {use: gain_rate, optimism: 4, greed: 3, memory_moves: 150, turn: 0.06}
    unit_size: 300000
    lp_times: 0.5
    diversify: *lengthen
    accept: not_worse
    solvers:  # no back end wins everywhere, so the selector learns that too
      scip: {use: scip, seconds: 0.12, lean: true}
      highs: {use: highs, seconds: 0.12, lean: true}
      cp_sat: {use: cp_sat, seconds: 0.12, lean: true}
      scip_no_cuts: &no_cuts {use: scip, seconds: 0.045, lean: true, parameters: {separating/maxroundsroot: 0}}
      cp_sat_no_lp: {use: cp_sat, seconds: 0.07, lean: true, parameters: {linearization_level: 0}}
    moves:
      rough_dive: {<<: *rough_dive, slice: 0.45, shares: {always: 0.05}}
      dive: {<<: *dive, weight: 0.5, shares: {always: 0.04, no_lp: 0.25, continuous: 0.6}}
      root_rens: {<<: *root_rens, weight: 0.3, shares: {continuous: 0.1}}
      full: {<<: *full, after: 0.7, weight: 0.1, shares: {always: 0.04, stalled: 0.12, near: 0.45, closing: 0.85}}
      repair_search: {weight: 6, solver: {use: repair_search, seconds: 0.1}}  # changes many variables at once
      local_search: {weight: 3, solver: {use: local_search, seconds: 0.1}}  # the fastest way down from a poor solution
      defined_repair: {when: defined, weight: 3.5, solver: {use: repair_search, substitute: all, seconds: 0.1}}
      defined_search: {when: defined, weight: 1.6, solver: {use: local_search, substitute: all, seconds: 0.1}}
      exchange: {when: [quadratic, discrete], shares: {always: 0.7}, solver: {use: exchange_search, seconds: 0.1}}

      rins: {weight: 2, neighborhood: lp_guided, size: &few {use: adaptive, start: 0.15, first_variables: 50, least_variables: 8, rate: 0.8}}
      reduced_cost: {weight: 1.5, neighborhood: reduced_cost, size: *few}  # what the LP says is cheap to change
      rens:  # starts afresh near the LP solution
        weight: 0.3
        reference: none
        cutoff: none
        neighborhood: lp_rounding
        size: {use: adaptive, start: 0.01, sharing: 0}
        solver: {use: scip, seconds: 0.25, lean: true}
      crossover: {neighborhood: relink, size: *few}  # where another solution differs
      diffusion: {weight: 0.7, neighborhood: diffusion, size: *few}  # neighbours in the rows
      flow: {weight: 1.5, neighborhood: &costly {use: diffusion, seed: costly, follow_flow: true}, size: *few}
      near_rins: &near_rins  # a far larger part, of which SCIP gets what that part's own LP would change
        weight: 1.5
        neighborhood: *costly
        size: {use: adaptive, start: 0.25, first_variables: 100, least_variables: 8, rate: 0.6, sharing: 0}
        solver: {use: narrowed, fill: 0.5, solver: {use: scip, seconds: 0.3, lean: true}}
      quick_rins: {<<: *near_rins, solver: {use: narrowed, fill: 1, solver: {<<: *no_cuts, seconds: 0.15}}}
      block: {weight: 0.7, neighborhood: {use: diffusion, fix_continuous: true}, size: *few}  # with a small LP too
      parts: {weight: 0.7, neighborhood: decomposition, size: &tenth {use: adaptive, start: 0.03, least_variables: 8, rate: 0.8}}  # whole jobs or items
      scattered: {weight: 0.4, neighborhood: {use: support, scattered: true}, size: *tenth}  # around the nonzero variables
      redive:  # drops half of the solution, and dives again
        when: [discrete, linear]
        neighborhood: support
        size: {use: fixed, value: 0.5}
        solver: {use: rough_dive, seconds: 0.5, first_iterations: 200, exact_below: 50, core: 3, repair: 0.03}
