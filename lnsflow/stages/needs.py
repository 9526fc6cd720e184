"""What a stage declares about itself: what it needs from the search, and the unit of its size."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, TypeVar, get_args

from lnsflow.stages.context import Context
from lnsflow.stages.state import State

Unit = Literal["share", "radius", "none"]
Stage = TypeVar("Stage")

USUAL_SHARE = 0.2
USUAL_RADIUS = 20.0
"""Fischetti and Lodi found radii from 10 to 20 effective."""


class Need(StrEnum):
    """What a stage cannot act without."""

    SOLUTION = "solution"
    SOLUTIONS = "solutions"
    LP = "lp"
    REDUCED_COSTS = "reduced_costs"
    BALL_LP = "ball_lp"
    TREE = "tree"
    INFEASIBLE_POINT = "infeasible_point"
    PARTIAL_START = "partial_start"

    @property
    def phrase(self) -> str:
        return _PHRASES[self]


_PHRASES = {
    Need.SOLUTION: "a solution",
    Need.SOLUTIONS: "two different solutions",
    Need.LP: "an LP solution",
    Need.REDUCED_COSTS: "the LP's reduced costs",
    Need.BALL_LP: "the LP solution of a ball around the reference",
    Need.TREE: "a tree",
    Need.INFEASIBLE_POINT: "an infeasible point, before the first solution",
    Need.PARTIAL_START: "a partial or infeasible start",
}
POINTS = frozenset({Need.INFEASIBLE_POINT, Need.PARTIAL_START})
"""References that are no solutions. Nothing can supply them."""


@dataclass(frozen=True)
class Declaration:
    """The defaults stand for a stage that declares nothing."""

    needs: frozenset[Need] = frozenset()
    unit: Unit | None = None
    size: float = USUAL_SHARE
    """The default size, in `unit`."""
    adds_rows: bool = False
    """Its restrictions hold more than bounds."""
    uses: frozenset[Need] = frozenset()
    """Supplied like `needs`, but the stage also acts without."""
    any_form: bool = False
    """It does not rely on the columns and rows of the user's model, so it may see the presolved one."""

    @property
    def summary(self) -> str:
        """For the reference; empty if nothing is declared."""
        needed = " and ".join(need.phrase for need in Need if need in self.needs)
        sized = {None: "", "none": "It has no size."}.get(
            self.unit, f"Its size is a {self.unit}, {self.size:g} by default."
        )
        return f"{f'It needs {needed}.' if needed else ''} {sized}".strip()


def needs(
    *needed: str,
    unit: Unit = "share",
    size: float | None = None,
    reference: bool = True,
    adds_rows: bool = False,
    any_form: bool = False,
) -> Callable[[Stage], Stage]:
    """Declare what a stage needs, as in `@needs("lp", unit="radius", size=10)` on its function or class.

    `needed` holds any of `solution`, `solutions`, `lp`, `reduced_costs`, `ball_lp`, `tree`, `infeasible_point` and
    `partial_start`. The rest is for neighborhoods. `size` is the default size in `unit`. A neighborhood needs a
    solution to build around unless `reference` is false. `adds_rows` says that it returns more than bounds.
    With `any_form`, a stage of any kind agrees to see the presolved model; without it, a run is not presolved.
    """
    for word in needed:
        if word not in tuple(Need):
            example = '; write @needs("lp"), with parentheses' if callable(word) else ""
            raise ValueError(f"a need is one of {', '.join(Need)}, not {word!r}{example}")
    if unit not in get_args(Unit):
        raise ValueError(f"unit is one of {', '.join(get_args(Unit))}, not {unit!r}")
    if size is None:
        size = USUAL_RADIUS if unit == "radius" else USUAL_SHARE
    if not size > 0 or (unit == "share" and size > 1):
        raise ValueError(f'size must be above 0, and a share at most 1, not {size}; for a distance add unit="radius"')
    declaration = Declaration(frozenset(map(Need, needed)), unit, float(size), adds_rows, any_form=any_form)

    def declare(stage: Stage) -> Stage:
        stage.declaration = declaration  # type: ignore[attr-defined]
        if not reference:
            stage.needs_reference = False  # type: ignore[attr-defined]
        return stage

    return declare


def declaration_of(stage: object, kind: str = "neighborhood") -> Declaration:
    """What a stage, or its class or function, declares. Only a neighborhood has a unit and implies a solution."""
    declared = getattr(stage, "declaration", None)
    if not isinstance(declared, Declaration):
        declared = Declaration()
    if kind != "neighborhood":
        return Declaration(declared.needs, uses=declared.uses)
    if getattr(stage, "needs_reference", True) and not declared.needs & {Need.SOLUTIONS, *POINTS}:
        return replace(declared, needs=declared.needs | {Need.SOLUTION})
    return declared


def references_needed(neighborhood: object) -> int:
    if Need.SOLUTIONS in declaration_of(neighborhood).needs:
        return 2
    return int(bool(getattr(neighborhood, "needs_reference", True)))


def missing_lp(needed: Collection[Need], source: Context | State) -> Need | None:
    """The first of the LP solutions among `needed` that `source` does not hold."""
    root = source.root_relaxation
    held = {
        Need.LP: source.relaxation,
        Need.REDUCED_COSTS: root and root.reduced_costs,
        Need.BALL_LP: source.sub_relaxation,
    }
    return next((need for need, value in held.items() if need in needed and value is None), None)


def stands_alone(neighborhood: object) -> bool:
    """Whether the engine can supply all that a neighborhood needs, as the only move of a plain loop."""
    return not declaration_of(neighborhood).needs & {Need.TREE, *POINTS}
