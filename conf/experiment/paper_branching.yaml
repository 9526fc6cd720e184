# Local branching against the tree, and VNS branching against that, all from one dive. lnsflow experiment=paper_branching
model: results/papers/models
time_limit: 30
workers: 1
solver: {lns: false}
hydra:
  sweeper:
    params:
      strategy:
        - {name: plain_tree, defaults: [plain_tree], phases: {start: {use: dive_first, before: tree}}}
        - {name: local_branching, defaults: [local_branching], phases: {branch: {stop: null}}}
        - vns_branching
      seed: range(2)
