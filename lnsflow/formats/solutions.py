"""Write a solution in the format of MIPLIB or of a solver."""

import json
import re
from collections.abc import Callable, Iterable

import numpy as np

from lnsflow.errors import InputError
from lnsflow.model.model import Floats, Model

STYLES = {
    "miplib": ".sol",
    "scip": ".scip.sol",
    "gurobi": ".gurobi.sol",
    "cplex": ".cplex.sol",
    "cbc": ".cbc.sol",
    "highs": ".highs.sol",
}
"""The file suffix of each style. Solvers choose their reader by its last part."""

UNSAFE = re.compile(r"[\x00-\x1f\x7f\xa0\u2212\ufeff\ufffe\uffff\ud800-\udfff]")
"""Characters that would not come back as they were from a line of text."""


def format_solution(model: Model, values: Floats, objective: float, style: str = "miplib") -> str:
    """The text of a solution file, in which each number reads back exactly."""
    if style not in STYLES:
        raise InputError(f"unknown solution format {style!r}; choose from {', '.join(STYLES)}")
    return _WRITERS[style](model, np.asarray(values, dtype=np.float64), _numbers(np.array([objective], float))[0])


def _numbers(values: Floats) -> list[str]:
    distinct, which = np.unique(values + 0.0, return_inverse=True)
    return np.array([repr(value).removesuffix(".0") for value in distinct.tolist()], dtype=object)[which].tolist()


def _names(names: list[str]) -> list[str]:
    """The names as they are, but in JSON's quotes if a line cannot hold them."""
    joined = "/".join(["", *names, ""])
    if joined.isascii() and joined.isprintable() and not any(edge in joined for edge in ("/ ", " /", "//")):
        return names
    return [json.dumps(name) if not name or name != name.strip() or UNSAFE.search(name) else name for name in names]


def _lines(*fields: Iterable[str]) -> str:
    lines = "\n".join(map(" ".join, zip(*fields, strict=True)))
    return lines and lines + "\n"


def _nonzeros(model: Model, values: Floats) -> str:
    columns = np.flatnonzero(values)
    return _lines(_names(list(map(model.names.__getitem__, columns.tolist()))), _numbers(values[columns]))


def format_every_value(model: Model, values: Floats) -> str:
    return _lines(_names(list(model.names)), _numbers(values))


def _miplib(model: Model, values: Floats, objective: str) -> str:
    return f"=obj= {objective}\n{_nonzeros(model, values)}"


def _scip(model: Model, values: Floats, objective: str) -> str:
    return f"objective value: {objective}\n{_nonzeros(model, values)}"


# The other solvers take a variable that is left out as undecided, so their files list the zeros too.


def _gurobi(model: Model, values: Floats, objective: str) -> str:
    return f"# Objective value = {objective}\n{format_every_value(model, values)}"


def _cbc(model: Model, values: Floats, objective: str) -> str:
    lines = _lines(map(str, range(model.columns)), _names(list(model.names)), _numbers(values), _numbers(model.cost))
    return f"Stopped on time - objective value {objective}\n{lines}"


def _highs(model: Model, values: Floats, objective: str) -> str:
    return (
        f"Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective {objective}\n"
        f"# Columns {model.columns}\n{format_every_value(model, values)}"
    )


def _cplex(model: Model, values: Floats, objective: str) -> str:
    from html import escape

    variables = "".join(
        f'  <variable name="{escape(name)}" index="{column}" value="{value}"/>\n'
        for column, (name, value) in enumerate(zip(_names(list(model.names)), _numbers(values), strict=True))
    )
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<CPLEXSolution version="1.2">\n'
        f' <header problemName="{escape(UNSAFE.sub("_", model.name))}" solutionName="incumbent" solutionIndex="-1"'
        f' objectiveValue="{objective}"/>\n <variables>\n{variables} </variables>\n</CPLEXSolution>\n'
    )


_WRITERS: dict[str, Callable[[Model, Floats, str], str]] = {
    "miplib": _miplib,
    "scip": _scip,
    "gurobi": _gurobi,
    "cplex": _cplex,
    "cbc": _cbc,
    "highs": _highs,
}
