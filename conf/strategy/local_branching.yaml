# Local branching (Fischetti and Lodi 2003): search balls around the current solution, then solve the rest exactly.
phases:
  start: {use: dive_first}
  branch:
    parallel: false
    diversify: {use: local_branching, refine: refine}
    stop:
      diversifications: {at_most: 2}
      time: {share: 0.4}
    moves:
      refine:
        neighborhood: {use: local_branching}
        solver: {time_share: 0.05}
      ball:
        neighborhood: {use: local_branching}
        size: {use: local_branching, k: 20}
        solver: {time_share: 0.05}
  finish: {use: finish}
