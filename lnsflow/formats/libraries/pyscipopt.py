"""The original problem inside a `pyscipopt.Model`."""

import re
from collections import Counter
from typing import Any

import pyscipopt

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported, by_identity
from lnsflow.formats.source import quote
from lnsflow.formats.structures import Draft

_PLUGIN = re.compile(r"(constraints|pricers|benders)/([^/]+)/(?:sepafreq|priority)")
_PLUGIN_KINDS = {"constraints": "constraint handler", "pricers": "pricer", "benders": "Benders decomposition"}


def convert(scip: Any) -> Imported:
    _refuse_plugins(scip)
    constraints = scip.getConss(transformed=False)
    # SCIP keeps an indicator as a row with a slack variable, and a constraint that switches the slack off.
    indicators = [each for each in constraints if each.getConshdlrName() == "indicator"]
    slacks = {scip.getSlackVarIndicator(each).ptr() for each in indicators}
    switched = {scip.getLinearConsIndicator(each).ptr() for each in indicators}
    variables = sorted((each for each in scip.getVars() if each.ptr() not in slacks), key=lambda each: each.getIndex())
    form = _LinearForm(scip, variables)
    for constraint in constraints:
        if constraint.ptr() not in switched:
            form.add(constraint)
    model = form.draft.model(scip.getProbName(), scip.getObjoffset(), scip.getObjectiveSense() == "maximize")
    return Imported(model, by_identity(variables, pyscipopt.Variable, lambda variable: variable.ptr()))


def _refuse_plugins(scip: Any) -> None:
    """A user's plugin may hold rows or columns that the model does not list. Only its parameters show it."""
    for parameter in sorted(scip.getParams().keys() - pyscipopt.Model().getParams().keys()):
        if match := _PLUGIN.fullmatch(parameter):
            raise InputError(f"the {_PLUGIN_KINDS[match[1]]} {quote(match[2])} is not supported: it runs only in SCIP")


class _LinearForm:
    def __init__(self, scip: Any, variables: list[Any]) -> None:
        self._scip, self.draft = scip, Draft()
        self._columns: dict[int, int] = {}
        for each in variables:
            integer = each.vtype() in ("BINARY", "INTEGER")
            column = self.draft.add_column(each.name, each.getLbOriginal(), each.getUbOriginal(), integer)
            self._columns[each.ptr()], self.draft.cost[column] = column, each.getObj()
        counts = Counter(each.name for each in variables)
        # PySCIPOpt leads from a negated binary to its variable only by the name.
        self._negations = {
            f"{each.name}_neg": column for column, each in enumerate(variables) if counts[each.name] == 1
        }

    def add(self, constraint: Any) -> None:
        scip, name, kind = self._scip, constraint.name, constraint.getConshdlrName()
        if constraint.isLinearType():
            self._add_row(name, constraint)
        elif kind == "indicator":
            column, negated = self._column(scip.getConsVars(constraint)[0], name)
            self.draft.indicators.append((len(self.draft.rows), column, int(not negated)))
            self._add_row(name, scip.getLinearConsIndicator(constraint), scip.getSlackVarIndicator(constraint).ptr())
        elif kind in ("SOS1", "SOS2"):
            members = [self._column(each, name) for each in scip.getConsVars(constraint)]  # in their weights' order
            if any(negated for _, negated in members):
                raise InputError(f"set {quote(name)} has a negated member, which is not supported")
            self.draft.add_set(name, int(kind[-1]), [(column, k) for k, (column, _) in enumerate(members)])
        else:
            raise InputError(f"{kind} constraints are not supported: {quote(name)}")

    def _add_row(self, name: str, row: Any, slack: int | None = None) -> None:
        scip, columns, factors, constant = self._scip, [], [], 0.0
        for variable, factor in zip(scip.getConsVars(row), scip.getConsVals(row), strict=True):
            if variable.ptr() != slack:
                column, negated = self._column(variable, name)
                columns.append(column)
                factors.append(-factor if negated else factor)
                constant += factor * negated
        sides = (
            None if scip.isInfinity(abs(side)) else side - constant for side in (scip.getLhs(row), scip.getRhs(row))
        )
        self.draft.add_row(name, columns, factors, *sides)

    def _column(self, variable: Any, owner: str) -> tuple[int, bool]:
        """The column, and whether the variable is one minus it."""
        if variable.ptr() in self._columns:
            return self._columns[variable.ptr()], False
        if variable.getStatus() == "NEGATED" and variable.name in self._negations:
            return self._negations[variable.name], True
        raise InputError(
            f"{quote(owner)} holds {quote(variable.name)}, which is an indicator's slack, "
            "or the negation of a variable with no name of its own; neither is supported"
        )
