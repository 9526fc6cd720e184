# LB-RELAX (Huang et al. 2023): solve the LP of local branching, and free the integers that it moves most.
parallel: false
moves:
  relax:
    neighborhood: {use: local_branching, relative: true}
    size: {use: fixed, value: 0.2}
    solver: {use: lp}
  lb_relax:
    neighborhood: lb_relax
    size: {use: fixed, value: 0.2}
    solver: {time_share: 0.05}
