"""The sections of an MPS file that hold sets, indicators and general constraints."""

import math
import re

import numpy as np

from lnsflow.formats.general import (
    FUNCTIONS,
    IF,
    IF_AND_ONLY_IF,
    ONLY_IF,
    Function,
    General,
    refuse_unsupported,
)
from lnsflow.formats.source import FormatError, quote
from lnsflow.formats.structures import ordered_set
from lnsflow.formats.words import Lines, repeated, to_number
from lnsflow.model.general.curves import Point
from lnsflow.model.model import Indicators, Indices, OrderedSet

DIRECTIONS = {b"IF": IF, b"OI": ONLY_IF, b"FF": IF_AND_ONLY_IF}
Columns = dict[bytes, int]
Line = tuple[int, list[bytes]]


def read_sets(lines: Lines, columns: Columns) -> tuple[OrderedSet, ...]:
    sets: list[tuple[str, int, list[tuple[int, float]], int]] = []
    for offset, words in lines:
        # Xpress begins a member's line with the name of its set, which may be S1.
        pair = words[1:] if sets and len(words) == 3 and words[0].decode() == sets[-1][0] else words
        is_member = bool(sets) and len(pair) == 2 and pair[0] in columns and not math.isnan(to_number(pair[1]))
        if re.fullmatch(rb"[Ss]\d", words[0]) and not is_member:
            name = words[2 if len(words) > 2 and words[1] == b"SOS" else 1] if words[1:] else b"s%d" % len(sets)
            sets.append((name.decode(), int(words[0][1:]), [], offset))
            continue
        if b":" in words[-1] and words[-1] not in columns:
            words[-1:] = words[-1].rsplit(b":", 1)
        if not sets or len(words) > 3:
            raise FormatError("expected S1 or S2, and then a column and a weight on each line", offset)
        members = sets[-1][2]
        column, weight = words[-2:] if len(words) > 1 else (words[0], b"%d" % len(members))
        if column not in columns:
            raise FormatError(f"column {quote(column)} is in a set, but not in COLUMNS", offset)
        members.append((columns[column], _number(weight, offset)))
    return tuple(ordered_set(*each) for each in sets)


def read_indicators(lines: Lines, rows: Columns, kept: Indices, columns: Columns, general: General) -> Indicators:
    """`kept` has the places, among `rows`, of the model's rows."""
    directions = lines.field(0).find(DIRECTIONS, any_case=True)
    lines.refuse((directions < 0) | (lines.counts != 4), "expected IF, a row, a column and 0 or 1, not {}")
    places = np.full(len(rows) + 1, -1)
    places[kept] = np.arange(len(kept))
    chosen, switches = places[lines.field(1).find(rows)], lines.field(2).find(columns)
    values = lines.field(3).numbers()
    lines.field(1).refuse(chosen < 0, "the indicator's row {} is not a constraint in ROWS")
    lines.field(1).refuse(repeated(chosen), "row {} has a second indicator")
    lines.field(2).refuse(switches < 0, "the indicator's column {} is not in COLUMNS")
    lines.field(3).refuse((values != 0) & (values != 1), "an indicator's value must be 0 or 1, not {}")
    general.directions |= zip(chosen[directions != IF].tolist(), directions[directions != IF].tolist(), strict=True)
    order = np.argsort(chosen)
    return Indicators(chosen[order], switches[order].astype(np.int64), values[order])


def read_general(sections: dict[str, Lines], columns: Columns, general: General) -> None:
    for (offset, header), *body in _blocks(sections["GENCONS"], columns):
        _add_block(header, body, offset, columns, general)
    for argument, (offset, points) in _points_by_name(sections["PWLOBJ"]).items():
        general.add_curve(argument.decode(), None, _column(argument, offset, columns), points, offset)
    named = _points_by_name(sections["PWLCON"])
    sections["PWLNAM"].refuse(sections["PWLNAM"].counts != 5, "expected a name, two columns and two slopes, not {}")
    for offset, (name, *words) in sections["PWLNAM"]:
        result, argument = (_column(word, offset, columns) for word in words[:2])
        slopes = _number(words[2], offset), _number(words[3], offset)
        general.add_curve(name.decode(), result, argument, named.pop(name, (0, []))[1], offset, slopes)
    for name, (offset, _) in named.items():
        raise FormatError(f"{quote(name)} has points in PWLCON, but is not in PWLNAM", offset)


def _number(word: bytes, offset: int) -> float:
    if math.isnan(value := to_number(word)):
        raise FormatError(f"{quote(word)} is not a number", offset)
    return value


def _column(word: bytes, offset: int, columns: Columns) -> bytes:
    if word not in columns:
        raise FormatError(f"column {quote(word)} is in a general constraint, but not in COLUMNS", offset)
    return word


def _points_by_name(lines: Lines) -> dict[bytes, tuple[int, list[Point]]]:
    lines.refuse(lines.counts != 3, "expected a name, x and y, not {}")
    named: dict[bytes, tuple[int, list[Point]]] = {}
    for offset, (name, x, y) in lines:
        named.setdefault(name, (offset, []))[1].append((_number(x, offset), _number(y, offset)))
    return named


def _blocks(lines: Lines, columns: Columns) -> list[list[Line]]:
    """Each constraint's lines. The first has its type, which is less indented than the others or else no column."""
    blocks: list[list[Line]] = []
    text, previous = lines.words.text, 0
    for offset, words in lines:
        indent = offset - text.rfind(b"\n", 0, offset)
        is_type = words[0] not in columns and words[0].upper().decode() in (*FUNCTIONS, "NORM", "PWL")
        if not blocks or is_type or indent < previous:
            blocks.append([])
        blocks[-1].append((offset, words))
        previous = indent
    return blocks


def _add_block(header: list[bytes], body: list[Line], offset: int, columns: Columns, general: General) -> None:
    length = 2 if header[0].upper() == b"NORM" else 1
    kind = b" ".join(header[:length]).upper().decode()
    name = b" ".join(header[length:]).decode() or kind
    refuse_unsupported(kind, name, offset)
    width, wanted = (2, "two columns, or x and y") if kind == "PWL" else (1, "one column or number")
    for at in [at for at, words in body if len(words) != width] if body else [offset]:
        raise FormatError(f"expected {wanted} on each line of the {kind} constraint {quote(name)}", at)
    (at, first), *rest = body
    variables = [_column(word, at, columns) for word in first]
    if kind == "PWL":
        points = [(_number(x, at), _number(y, at)) for at, (x, y) in rest]
        general.add_curve(name, variables[1], variables[0], points, offset)
        return
    operands, constants = [], []
    for at, (word,) in rest:
        if word in columns or math.isnan(to_number(word)):
            operands.append(_column(word, at, columns))
        else:
            constants.append(to_number(word))
    general.add_function(Function(name, kind, variables[0], operands, constants), offset)
