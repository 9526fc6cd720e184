"""A CP-SAT model whose constraints are linear or Boolean, under any enforcement literals and domains."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from ortools.sat.python.cp_model_helper import IntVar

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported
from lnsflow.formats.source import quote
from lnsflow.formats.structures import Draft
from lnsflow.model.general.arrays import owners_of
from lnsflow.model.general.disjunctions import Disjunctions

_NO_BOUND = 2**62
"""CP-SAT writes an absent side as the end of the 64-bit range."""


@dataclass
class _Row:
    columns: Sequence[int]
    factors: Sequence[float]
    lower: float
    upper: float


def convert(source: Any) -> Imported:
    proto, linear = source.proto, _LinearForm()
    for column, variable in enumerate(proto.variables):
        domain = list(variable.domain)
        if not domain:
            raise InputError(f"the domain of {quote(variable.name or f'x{column}')} is empty")
        linear.draft.add_column(variable.name, *_interval(domain[0], domain[-1]), True)
        if len(domain) > 2:
            linear.add(f"domain of {variable.name or f'x{column}'}", _within([column], [1], domain))
    for number, constraint in enumerate(proto.constraints):
        linear.add_constraint(constraint.name or f"r{number}", constraint)
    for literal in proto.assumptions:
        linear.add("assumption", [_count([literal], 1, 1)])
    model = linear.draft.model(proto.name or "cp_model", *linear.set_objective(proto), general=linear.disjunctions())

    def locate(key: Any) -> int | None:
        return key.index if isinstance(key, IntVar) and key.model_proto is proto and key.index < model.columns else None

    return Imported(model, locate)


class _LinearForm:
    def __init__(self) -> None:
        self.draft = Draft()
        self._choices: list[tuple[str, list[_Row]]] = []

    def add_constraint(self, name: str, constraint: Any) -> None:
        """Reading a field of the proto would set it, so each is asked for first."""
        when = list(constraint.enforcement_literal)
        if constraint.has_linear():
            row = constraint.linear
            self.add(name, _within(list(row.vars), list(row.coeffs), list(row.domain)), when)
        elif constraint.has_bool_or():
            self.add(name, [_count([*constraint.bool_or.literals, *(~each for each in when)], 1, np.inf)])
        elif constraint.has_bool_and():
            for literal in constraint.bool_and.literals:
                self.add(name, [_count([literal, *(~each for each in when)], 1, np.inf)])
        elif constraint.has_at_most_one():
            self.add(name, [_count(list(constraint.at_most_one.literals), -np.inf, 1)], when)
        elif constraint.has_exactly_one():
            self.add(name, [_count(list(constraint.exactly_one.literals), 1, 1)], when)
        else:
            for ask in dir(constraint):
                if ask.startswith("has_") and getattr(constraint, ask)():
                    kind = ask.removeprefix("has_")
                    raise InputError(f"{kind} constraints are not supported, only linear and Boolean: {quote(name)}")

    def add(self, name: str, cases: list[_Row], when: Sequence[int] = ()) -> None:
        """If all of the literals `when` are true, one of the cases holds."""
        if any(not each.columns and each.lower <= 0 <= each.upper for each in cases):
            return
        cases = [each for each in cases if each.columns]
        unless = _count([~each for each in when], 1, np.inf)
        if not cases:
            cases, when = [unless], ()
        if len(cases) > 1 or len(when) > 1:
            self._choices.append((name, [*cases, unless] if when else cases))
            return
        for literal in when:
            self.draft.indicators.append((len(self.draft.rows), max(literal, ~literal), int(literal >= 0)))
        self.draft.add_row(name, cases[0].columns, cases[0].factors, cases[0].lower, cases[0].upper)

    def set_objective(self, proto: Any) -> tuple[float, bool]:
        """Returns the constant, and whether to maximize. An integer objective is stored to be minimized."""
        if proto.has_floating_point_objective():
            objective = proto.floating_point_objective
            scale, maximize = 1.0, objective.maximize
        elif proto.has_objective():
            objective = proto.objective
            scale = objective.scaling_factor or 1.0
            maximize = scale < 0
            if domain := list(objective.domain):
                self.add("domain of the objective", _within(list(objective.vars), list(objective.coeffs), domain))
        else:
            return 0.0, False
        for column, factor in zip(*_terms(list(objective.vars), list(objective.coeffs)), strict=True):
            self.draft.cost[column] = self.draft.cost.get(column, 0.0) + scale * factor
        return scale * objective.offset, maximize

    def disjunctions(self) -> tuple[Disjunctions, ...]:
        if not self._choices:
            return ()
        rows = [row for _, cases in self._choices for row in cases]
        choices = Disjunctions(
            [name for name, _ in self._choices],
            owners_of([len(cases) for _, cases in self._choices]),
            np.array([row.lower for row in rows], float),
            np.array([row.upper for row in rows], float),
            owners_of([len(row.columns) for row in rows]),
            np.fromiter(chain.from_iterable(row.columns for row in rows), np.int64),
            np.fromiter(chain.from_iterable(row.factors for row in rows), float),
        )
        return (choices,)


def _interval(lower: int, upper: int) -> tuple[float, float]:
    return -np.inf if lower <= -_NO_BOUND else lower, np.inf if upper >= _NO_BOUND else upper


def _terms(references: list[int], factors: list[float]) -> tuple[list[int], list[float]]:
    """In a sum, the reference `~j` stands for minus variable `j`."""
    signed = [factor if each >= 0 else -factor for each, factor in zip(references, factors, strict=True)]
    return [max(each, ~each) for each in references], signed


def _within(references: list[int], factors: list[float], domain: list[int]) -> list[_Row]:
    """A case for each interval of the domain."""
    terms = _terms(references, factors)
    return [_Row(*terms, *_interval(*ends)) for ends in zip(domain[::2], domain[1::2], strict=True)]


def _count(literals: list[int], lower: float, upper: float) -> _Row:
    """Bounds on the number of true literals. The literal `~j` is one minus variable `j`."""
    negated = sum(each < 0 for each in literals)
    return _Row(*_terms(literals, [1] * len(literals)), lower - negated, upper - negated)
