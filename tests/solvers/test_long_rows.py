import numpy as np
import pytest

import lnsflow
from lnsflow.solvers.scip import Scip


@pytest.mark.parametrize(("columns", "as_knapsack"), [(50, True), (1200, False)])
def test_scip_is_kept_from_taking_a_long_distance_for_a_knapsack(columns, as_knapsack, write):
    names = [f"x{k}" for k in range(columns)]
    worth = " + ".join(f"{k + 1} {name}" for k, name in enumerate(names))
    path = write("a.lp", f"max\n {worth}\nst\n {' + '.join(names)} <= 3\nbinary\n {' '.join(names)}\nend\n")
    upgrades = []

    class Watched(Scip):
        def settings(self, job):
            settings = super().settings(job)
            upgrades.append(settings.get("constraints/linear/upgrade/knapsack", True))
            return settings

    ball = {"neighborhood": "local_branching", "size": {"use": "fixed", "value": 5}, "solver": {"use": Watched}}
    strategy = {"phases": {"improve": {"moves": {"ball": ball}}}, "stop": {"moves": 1}}
    result = lnsflow.solve(path, strategy=strategy, start=np.zeros(columns), workers=1, executor="inline")
    assert result.objective == 3 * columns - 3
    assert set(upgrades) == {as_knapsack}
