# Local branching against the tree, and its variants and VNS branching against that.
# lnsflow experiment=paper_branching model=FOLDER
time_limit: 90
workers: 1
solver: {lns: false, lean: true}
strategy: {paper: true}
hydra:
  sweeper:
    params:
      strategy:
        - plain_tree
        - local_branching
        - local_branching_asymmetric
        - vns_branching
        - vns_branching_first
        # SCIP's first solution is far worse than the paper's were. This shows how much of a verdict is owed to that.
        - {name: local_branching_from_dive, defaults: [local_branching], phases: {start: {moves: {dive: {times: 1}}}}}
