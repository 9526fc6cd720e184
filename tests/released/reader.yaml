phases:
  start: {use: first_solution}
  improve:
    select: last
    accept: strict
    diversify: {use: hurry, factor: 0.9}
    stop: {moves: 2}
    moves:
      mine: {neighborhood: {use: head, width: 3}, size: third, solver: {use: idle, seconds: 1}}
