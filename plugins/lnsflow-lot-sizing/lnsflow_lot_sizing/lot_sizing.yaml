# Fix-and-optimise for lot sizing: windows of periods and groups of items, in turn.
phases:
  start: {use: first_solution}
  improve:
    moves:
      periods:
        neighborhood: time_window
        size: adaptive
        solver: {use: scip, seconds: 0.5}
      items:
        neighborhood: items
        size: adaptive
        solver: {use: scip, seconds: 0.5}
