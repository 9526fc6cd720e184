"""The words of `when`: traits of the model, and what the search has shown so far."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Literal

from lnsflow.model.model import Model
from lnsflow.model.solution import relative_gap
from lnsflow.model.substitution import defining_entries
from lnsflow.stages.state import State

Condition = Literal[
    "continuous", "discrete", "pure", "small", "raw", "lp", "no_lp", "near", "far", "no_start", "linear", "quadratic",
    "defined",
]  # fmt: skip

_PURE = 0.05
_NEAR = 0.02
"""The gap that a branch and cut may close on a model of any size."""
_NEAR_IF_SMALL, _FEW_NONZEROS = 0.15, 10_000
_FEW_INTEGERS = 150
"""With no more than these, the whole model is no larger than a useful neighborhood."""


def _has_lp(state: State) -> bool:
    return state.root_relaxation is not None and not state.root_relaxation.rough


@lru_cache(maxsize=1)
def _defines_variables(model: Model) -> bool:
    return model.quadratic is None and not len(model.indicators) and bool(defining_entries(model).size)


def _is_small(state: State) -> bool:
    return state.model.matrix.nnz <= _FEW_NONZEROS


def _is_near(state: State) -> bool:
    if state.best is None:
        return False
    near = _NEAR_IF_SMALL if _is_small(state) else _NEAR
    return state.model.integers.size <= _FEW_INTEGERS or relative_gap(state.best.objective, state.bound) <= near


_TESTS: dict[Condition, Callable[[State], bool]] = {
    "continuous": lambda state: state.model.continuous_share > 0.5,
    "discrete": lambda state: state.model.continuous_share <= 0.5,
    "pure": lambda state: state.model.continuous_share <= _PURE,
    "small": _is_small,
    "linear": lambda state: state.model.quadratic is None,
    "quadratic": lambda state: state.model.quadratic is not None,
    "defined": lambda state: _defines_variables(state.model),
    "raw": lambda state: not state.presolved,
    "lp": _has_lp,
    "no_lp": lambda state: not _has_lp(state),
    "near": _is_near,
    "far": lambda state: not _is_near(state),
    "no_start": lambda state: state.best is None or state.best.source != "start",
}


def holds(condition: Condition, state: State) -> bool:
    return _TESTS[condition](state)


def unmet(conditions: Iterable[Condition], state: State) -> Condition | None:
    """The first of `conditions` that does not hold."""
    return next((each for each in conditions if not holds(each, state)), None)
