"""One small model in each format, and ways to compare what is read with it."""

import numpy as np

from lnsflow.model.model import Model

MPS = """\
NAME          SHOP
OBJSENSE
    MAX
ROWS
 N  gain
 L  wood
 G  mix
COLUMNS
    M1        'MARKER'                 'INTORG'
    desk      gain                 5   wood                 2
    desk      mix                  1
    lamp      gain                 4   wood                 3
    lamp      mix                 -1
    M2        'MARKER'                 'INTEND'
    glue      gain                 1   wood                 1
RHS
    B         wood              12.5   mix                 -1
BOUNDS
 UP BND       desk                 4
 UP BND       lamp                 5
 UP BND       glue               2.5
ENDATA
"""
LP = """\
Maximize
 gain: 5 desk + 4 lamp + glue
Subject To
 wood: 2 desk + 3 lamp + glue <= 12.5
 mix: desk - lamp >= -1
Bounds
 desk <= 4
 lamp <= 5
 0 <= glue <= 2.5
General
 desk lamp
End
"""


def shop(**changes):
    parts = {
        "cost": [5, 4, 1],
        "matrix": [[2, 3, 1], [1, -1, 0]],
        "row_lower": [-np.inf, -1],
        "row_upper": [12.5, np.inf],
        "upper": [4, 5, 2.5],
        "integer": [1, 1, 0],
        "maximize": True,
        "names": ["desk", "lamp", "glue"],
        "row_names": ["wood", "mix"],
    }
    return Model.build(**parts | changes)


def edited(text, *edits):
    """Apply pairs of old and new text. Each old text must be there, or the test would try the plain file."""
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def describe(model):
    """The mathematics by variable name, as writers may reorder the columns."""
    names, rows, indicators = model.names, model.matrix.toarray().tolist(), model.indicators
    switches = zip(indicators.rows, indicators.switches, indicators.values, strict=True)
    return {
        "objective": (model.maximize, model.offset),
        "columns": {
            name: (model.cost[j], model.lower[j], model.upper[j], model.integer[j], j in model.semicontinuous)
            for j, name in enumerate(names)
        },
        "rows": [
            (lower, {name: value for name, value in zip(names, row, strict=True) if value}, upper)
            for lower, row, upper in zip(model.row_lower, rows, model.row_upper, strict=True)
        ],
        "indicators": [(row, names[switch], value) for row, switch, value in switches],
        "sets": [(each.kind, [names[j] for j in each.columns]) for each in model.ordered_sets],
    }


def assert_same(found, expected):
    assert describe(found) == describe(expected), f"{describe(found)} is not {describe(expected)}"
