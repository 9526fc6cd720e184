"""Reads best known objectives from MIPLIB's .solu format, or from a table with tabs or commas."""

import csv
import math
import re
from collections.abc import Iterator

from lnsflow.formats.source import AnyPath, FormatError, quote, text_of
from lnsflow.tracking.files import model_name

NAME_COLUMNS = ("name", "model", "instance")
VALUE_COLUMNS = ("best_known", "best", "objective", "optimum", "value")
_NO_VALUE = {"", "-", "na", "n/a", "none", "null", "infeasible", "unbounded", "unknown", "open"}

_Lines = list[tuple[int, str]]
_Entries = Iterator[tuple[int, str, str]]
"""The offset of a line, and the name and value in it."""


def read_best_known(path: AnyPath) -> dict[str, float]:
    """By model name, with no folder or extension. Models that are listed without a finite value are left out."""
    with text_of(path) as text:
        every = ((line.start(), line[0].decode()) for line in re.finditer(rb".+", text))
        lines = [(offset, line) for offset, line in every if line.strip() and not line.lstrip().startswith("#")]
        if not lines:
            raise FormatError("the file lists no models")
        solu = re.match(r"\s*=[\w ]+=\s", lines[0][1])
        best: dict[str, float] = {}
        for offset, name, word in _solu_entries(lines) if solu else _table_entries(lines):
            value = math.nan if word.lower() in _NO_VALUE else _number(word)
            if value is None:
                raise FormatError(f"the value of {quote(name)} is {quote(word)}, not a number", offset)
            if math.isfinite(value) and best.setdefault(model_name(name), value) != value:
                raise FormatError(f"{quote(name)} is listed twice, with different values", offset)
        return best


def _number(word: str) -> float | None:
    try:
        return float(word.removesuffix("*"))  # MIPLIB's tables put a star on the values of open models
    except ValueError:
        return None


def _solu_entries(lines: _Lines) -> _Entries:
    for offset, line in lines:
        tagged = re.fullmatch(r"\s*=([\w ]+)=\s+(\S.*)", line)
        if not tagged:
            raise FormatError(f"expected a line like `=opt= NAME VALUE`, not {quote(line)}", offset)
        if tagged[1].lower() in ("opt", "best"):  # the other tags give a status or a bound
            *name, value = tagged[2].rsplit(maxsplit=1)
            if not name:
                raise FormatError(f"{quote(value)} has no value", offset)
            yield offset, name[0], value


def _table_entries(lines: _Lines) -> _Entries:
    delimiter = next((each for each in "\t,;" if each in lines[0][1]), None)

    def cells(offset: int, line: str) -> list[str]:
        try:
            row = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
        except csv.Error as error:
            raise FormatError(str(error), offset) from None
        return [each.strip() for each in row]

    first = cells(*lines[0])
    header = [re.sub(r"[ -]", "_", each.lower()) for each in first]
    name = next((header.index(each) for each in NAME_COLUMNS if each in header), None)
    value = next((header.index(each) for each in VALUE_COLUMNS if each in header), None)
    if name is not None and value is not None:
        lines = lines[1:]
    elif len(header) == 2:
        name, value = 0, 1
        if first[1][:1].isalpha():  # a header in other words, or a model with no value
            lines = lines[1:]
    else:
        raise FormatError("expected a .solu file, two columns, or a header with `name` and `best_known`", lines[0][0])
    for offset, line in lines:
        row = cells(offset, line)
        if not max(name, value) < len(row) <= len(header):
            raise FormatError(f"this row has {len(row)} cells, but the first has {len(header)}", offset)
        yield offset, row[name], row[value]
