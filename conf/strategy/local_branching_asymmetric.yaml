# Local branching with the row that counts only the reference's support (Fischetti and Lodi 2003).
defaults: [local_branching, _self_]
phases:
  branch:
    moves:
      refine:
        neighborhood: {asymmetric: true}
      ball:
        neighborhood: {asymmetric: true}
        size: {k: 10}
