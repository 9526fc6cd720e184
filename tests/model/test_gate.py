import numpy as np
import pytest

from lnsflow.errors import InputError
from lnsflow.model.formulation import formulate
from lnsflow.model.gate import admit
from lnsflow.model.model import Indicators, Model, OrderedSet
from lnsflow.model.objective import objective_step
from lnsflow.model.solution import Solution


def verdict(model, values):
    return admit(formulate(model), np.array(values, dtype=float), "test")


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ([1, 9], "'cap'"),
        ([0.5, 0], "integer variable 'y'"),
        ([2, 0], "bounds"),
        ([np.nan, 0], "nan"),
        ([1], "1 values"),
    ],
)
def test_a_refusal_names_what_is_broken(values, word):
    model = Model.build([1, 1], [[-5, 1]], row_upper=0, upper=[1, 10], integer=[1, 0], names="yx", row_names=["cap"])
    assert word in str(verdict(model, values))


def test_the_integrality_tolerance_cannot_open_a_big_m_row():
    model = Model.build([1, -1], [[-1e9, 1]], row_upper=0, upper=[1, 100], integer=[1, 0])
    assert "row" in str(verdict(model, [1e-7, 100]))


def test_noise_is_removed_and_the_objective_is_minimised():
    solution = verdict(Model.build([3, 1], upper=2, integer=[1, 0], offset=1, maximize=True), [1.9999999999, -1e-9])
    assert (solution.values.tolist(), solution.objective) == ([2, 0], -7)


@pytest.mark.parametrize(
    ("details", "feasible", "infeasible"),
    [
        ({"ordered_sets": (OrderedSet("s", 1, np.arange(3)),)}, [0, 1, 0], [0, 1, 1]),
        ({"ordered_sets": (OrderedSet("s", 2, np.arange(3)),)}, [0, 1, 1], [1, 0, 1]),
        ({"semicontinuous": np.array([1]), "lower": [0, 0.5, 0]}, [0, 0, 0], [0, 0.25, 0]),
        (
            {"matrix": [[0, 1, 1]], "row_upper": 1, "indicators": Indicators(np.array([0]), np.array([0]), np.ones(1))},
            [0, 1, 1],
            [1, 1, 1],
        ),
    ],
)
def test_structures_are_checked_by_their_meaning(details, feasible, infeasible):
    model = Model.build([1, 1, 1], upper=1, integer=[1, 0, 0], **details)
    assert isinstance(verdict(model, feasible), Solution)
    assert not isinstance(verdict(model, infeasible), Solution)


@pytest.mark.parametrize(("cost", "step"), [([4, 6, 0], 2), ([0.25, 1, 0], 0.25), ([4, 6, 1], 0), ([1 / 3, 1, 0], 0)])
def test_the_step_between_objectives(cost, step):
    assert objective_step(Model.build(cost, integer=[1, 1, 0])) == step


def test_a_model_is_immutable_and_refuses_nan():
    with pytest.raises(ValueError, match="read-only"):
        Model.build([1]).cost[0] = 2
    with pytest.raises(InputError, match="'x1' in row 'r0'"):
        Model.build([1, 1], [[1, np.nan]])
