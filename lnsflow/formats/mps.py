"""The MPS format, free and fixed. docs/formats.md lists the choices made where dialects differ."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lnsflow.errors import InputError
from lnsflow.formats.general import General
from lnsflow.formats.mps_layout import as_fixed_columns, split_sections
from lnsflow.formats.mps_products import read_products
from lnsflow.formats.mps_structures import read_general, read_indicators, read_sets
from lnsflow.formats.objectives import Ranked, with_objectives
from lnsflow.formats.source import FormatError, Warn, quote
from lnsflow.formats.structures import some_names
from lnsflow.formats.words import Lines, Words, assign_in_order, decode_all, repeated
from lnsflow.formats.writers import Writer, with_plain_names, writer_of
from lnsflow.model.model import INFINITY, Floats, Indices, Level, Mask, Model

FREE, EQUAL, LESS, GREATER = range(4)
ROW_TYPES = {b"N": FREE, b"E": EQUAL, b"L": LESS, b"G": GREATER}
UP, LO, FX, LI, UI, PI, SC, SI, FR, MI, PL, BV = range(12)
BOUND_TYPES = {word: code for code, word in enumerate(b"UP LO FX LI UI PI SC SI FR MI PL BV".split())}
MARKERS = {b"'INTEND'": 0, b"'INTORG'": 1, b"INTEND": 0, b"INTORG": 1, b'"INTEND"': 0, b'"INTORG"': 1}
MAY_BEGIN_MARKER = np.isin(np.arange(256), list(b"'\"Ii"))
SENSES = {b"MIN": False, b"MAX": True} | {
    stem + ending: stem == b"MAX" for stem in (b"MIN", b"MAX") for ending in (b"IMIZE", b"IMISE", b"IMUM")
}


def parse_mps(text: bytes, warn: Warn) -> Model:
    """Read the free format; failing that, the fixed one, whose names may hold spaces."""
    lines = Lines.split(text)
    try:
        return _Reader(lines).read(warn)
    except FormatError as free_error:
        if not len(lines) or (fixed := as_fixed_columns(lines, writer_of(text))) is None:
            raise
        try:
            return _Reader(fixed).read(warn)
        except FormatError as fixed_error:  # the reading that got further is the likelier one
            raise max(free_error, fixed_error, key=lambda error: error.offset or 0) from None


class _Reader:
    def __init__(self, lines: Lines) -> None:
        self.sections = split_sections(lines)
        self.preamble = lines.words.text[:2000]
        self.writer, self.general = writer_of(self.preamble), General()
        self.rows: dict[bytes, int] = {}
        self.columns: dict[bytes, int] = {}
        self.attributes: dict[int, list[float]] = {}  # priority, weight and two tolerances, by the row of an objective
        self.warnings: list[str] = []  # held back until this reading of the file has proved right

    def read(self, warn: Warn) -> Model:
        self.sections["NAME"].refuse(np.arange(len(self.sections["NAME"])) > 0, "expected a section, not {}")
        maximize = self._sense()
        types, objective, kept = self._rows()
        entries, marked = self._entries()
        sides = np.nan_to_num(self._vector("RHS"), posinf=np.inf, neginf=-np.inf)
        row_lower, row_upper = self._intervals(types, sides)
        lower, upper, integer, semicontinuous = self._bounds(marked)
        entries.resize(len(self.rows), len(self.columns))
        read_general(self.sections, self.columns, self.general)
        model = Model.build(
            np.zeros(len(self.columns)) if objective is None else entries[[objective]].toarray()[0],
            entries[kept],
            row_lower[kept],
            row_upper[kept],
            lower,
            upper,
            integer,
            offset=0.0 if objective is None else self._constant(float(sides[objective])),
            maximize=maximize,
            names=decode_all(self.columns),
            row_names=np.array(decode_all(self.rows), dtype=object)[kept].tolist(),
            ordered_sets=read_sets(self.sections["SOS"], self.columns),
            indicators=read_indicators(self.sections["INDICATORS"], self.rows, kept, self.columns, self.general),
            semicontinuous=semicontinuous,
            quadratic=read_products(self.sections, self.columns, self.rows, objective),
        )
        model = self.general.added_to(model)
        if self.attributes:
            model = with_objectives(model, list(self._objectives(entries, sides, maximize)))
        for warning in self.warnings:
            warn(warning)
        return with_plain_names(model, self.preamble)

    def _objectives(self, entries: sparse.csr_array, sides: Floats, maximize: bool) -> Iterator[Ranked]:
        names = list(self.rows)
        for row, (priority, weight, slack, relative_slack) in self.attributes.items():
            cost, offset = entries[[row]].toarray()[0], 0.0 - float(sides[row])
            yield Ranked(Level(names[row].decode(), cost, offset, maximize, slack, relative_slack), priority, weight)

    def _sense(self) -> bool:
        lines = self.sections["OBJSENSE"]
        if len(lines):
            senses = lines.field(0).find(SENSES, any_case=True)
            lines.refuse((senses < 0) | (senses != senses[0]), "OBJSENSE must be MAX or MIN, not {}")
            return bool(senses[0])
        if re.search(rb"(?im)^\* ?SENSE: ?Max", self.preamble):
            self.warnings.append("maximizing, as the comment *SENSE:Maximize says; most other readers would minimize")
            return True
        return False

    def _rows(self) -> tuple[Indices, int | None, Indices]:
        """The type of every row, the objective's row, and the rows that are constraints."""
        parts = [self._declare(self.sections[name]) for name in ("ROWS", "LAZYCONS", "USERCUTS")]
        types = np.concatenate(parts)
        free = np.flatnonzero(types == FREE)
        objective = int(free[0]) if len(free) else None
        for offset, words in self.sections["OBJNAME"]:
            objective = self.rows.get(b" ".join(words), -1)
            if objective not in free:
                raise FormatError(f"OBJNAME names {quote(b' '.join(words))}, which is not an N row", offset)
        if len(free) > 1 and not self.attributes:
            name = quote(list(self.rows)[objective or 0])
            self.warnings.append(f"{name} is the objective; the other N rows ({len(free) - 1}) are dropped")
        if len(parts[2]):
            self.warnings.append(f"the user cuts ({len(parts[2])}) are dropped, as they are not constraints")
        return types, objective, np.flatnonzero(types[: len(types) - len(parts[2])] != FREE)

    def _declare(self, lines: Lines) -> Indices:
        types = lines.field(0).find(ROW_TYPES, any_case=True)
        ranked = (types == FREE) & (lines.counts == 6)
        lines.refuse((types < 0) | ((lines.counts != 2) & ~ranked), "expected N, E, L or G and a row's name, not {}")
        expected = len(self.rows) + np.arange(len(lines))
        if ranked.any():
            numbers = np.transpose([lines[ranked].field(position).numbers() for position in range(2, 6)])
            self.attributes |= zip(expected[ranked].tolist(), numbers.tolist(), strict=True)
            for _, (_, name) in lines[(types == FREE) & ~ranked]:  # no FormatError, lest the fixed format be tried
                raise InputError(f"the N row {quote(name)} lacks the priority, weight and tolerances that others have")
        lines.field(1).refuse(lines.field(1).register(self.rows) != expected, "duplicate row name {}")
        return types

    def _pairs(self, lines: Lines, skip: Indices) -> tuple[Words, Indices, Floats]:
        """The names, rows and values of the one or two pairs that follow the first `skip` words of each line."""
        places = lines.firsts + skip
        if (double := lines.counts > 3).any():
            places = np.repeat(places, double + 1)
            places[np.cumsum(double + 1)[double] - 1] += 2
        names = lines.words[places]
        rows = names.find(self.rows)
        names.refuse(rows < 0, "row {} is not declared in ROWS")
        return names, rows, lines.words[places + 1].numbers()

    def _entries(self) -> tuple[sparse.csr_array, Indices]:
        """The coefficients of all rows, and the columns between integer markers."""
        lines = self.sections["COLUMNS"]
        lines.refuse((lines.counts < 2) | (lines.counts > 5), "expected a column, a row and a value, not {}")
        last = lines.field(lines.counts - 1)
        suspects = np.flatnonzero(MAY_BEGIN_MARKER.take(last.initials()))
        last[suspects].refuse(
            last[suspects].find({b"'SOSORG'": 0}, any_case=True) == 0,
            "sets between {} markers are not supported; list them in an SOS section",
        )
        switches = last[suspects].find(MARKERS, any_case=True)
        markers = suspects[switches >= 0]
        spans = np.diff(markers, prepend=-1, append=len(lines)) - 1
        inside = np.repeat(np.append(False, switches[switches >= 0] > 0), spans)
        lines = Lines(lines.words, np.delete(lines.firsts, markers), np.delete(lines.counts, markers))

        named = lines.counts & 1
        if named.all():
            owners = lines.field(0).register(self.columns)
        else:  # the fixed format lets a line leave the column's name blank, to go on with the last one
            blank, starts = np.flatnonzero(named == 0), lines.field(0).starts
            aligned = np.frombuffer(lines.words.text, np.uint8)[starts[blank] - 15] == ord("\n")
            lines[blank].refuse(~aligned | (blank == 0), "expected a column, a row and a value, not {}")
            owners = lines[named == 1].field(0).register(self.columns)[np.cumsum(named) - 1]
        names, rows, values = self._pairs(lines, named)
        columns = np.repeat(owners, lines.counts // 2) if len(rows) > len(owners) else owners
        names.refuse(np.abs(values) >= INFINITY, f"a coefficient in row {{}} is not below {INFINITY:g}")
        entries = sparse.csr_array((values, (rows, columns)), shape=(len(self.rows), len(self.columns)))
        if entries.nnz < len(values):
            again = repeated(rows.astype(np.int64) * len(self.columns) + columns)
            column = quote(list(self.columns)[columns[again][0]])
            names.refuse(again, f"duplicate entry for row {{}} of column {column}; solvers disagree on its meaning")
        return entries, owners[inside]

    def _in_first_vector(self, section: str, named: Mask, position: int) -> Mask:
        """Which lines count. The format allows several named vectors, of which solvers use the first."""
        names: dict[bytes, int] = {}
        used = ~named
        used[named] = self.sections[section][named].field(position).register(names) == 0
        if len(names) > 1:
            first, *rest = decode_all(names)
            self.warnings.append(f"{section} has several vectors: using {quote(first)}, ignoring {some_names(rest)}")
        return used

    def _vector(self, section: str) -> Floats:
        """A value for each row; NaN if it has none."""
        lines = self.sections[section]
        lines.refuse((lines.counts < 2) | (lines.counts > 5), "expected a row and a value, not {}")
        names, rows, values = self._pairs(lines, lines.counts & 1)
        used = np.repeat(self._in_first_vector(section, lines.counts & 1 == 1, 0), lines.counts // 2)
        names, rows, values = names[used], rows[used], values[used]
        vector = np.full(len(self.rows), np.nan)
        assign_in_order(vector, rows, values)
        names.refuse(vector[rows] != values, f"row {{}} has duplicate {section} entries that differ")
        return vector

    def _intervals(self, types: Indices, sides: Floats) -> tuple[Floats, Floats]:
        ranges = self._vector("RANGES")
        widths = np.where(np.isnan(ranges), np.where(types == EQUAL, 0.0, np.inf), np.abs(ranges))
        downward = (types == LESS) | ((types == EQUAL) & (ranges < 0))
        bounded = widths < INFINITY
        widths[~bounded] = 0.0
        lower = np.where(downward, np.where(bounded, sides - widths, -np.inf), sides)
        upper = np.where(downward, sides, np.where(bounded, sides + widths, np.inf))
        return lower, upper

    def _constant(self, side: float) -> float:
        if side and self.writer is Writer.GLPK:
            self.warnings.append(f"the objective's constant is {side:.15g}, as GLPK means it; most readers negate it")
            return side
        return 0.0 - side

    def _bound_records(self) -> tuple[Indices, Indices, Floats]:
        """The type, column and value of each record."""
        lines = self.sections["BOUNDS"]
        types = lines.field(0).find(BOUND_TYPES, any_case=True)
        lines.field(0).refuse(types < 0, "{} is not a type of bound")
        too_short = lines.counts < np.where(types < SC, 3, 2)
        lines.refuse(too_short | (lines.counts > 4), "expected a type of bound, a column and a value, not {}")
        positions = np.where(lines.counts == 4, 2, 1)
        unclear = np.flatnonzero((lines.counts == 3) & (types >= SC))  # either the vector's name or the value is absent
        known = [lines[unclear].field(position).find(self.columns) >= 0 for position in (1, 2)]
        positions[unclear[known[1] | ~known[0]]] = 2
        values = np.full(len(lines), np.inf)
        valued = (lines.counts > positions + 1) & (types <= SI)
        values[valued] = lines[valued].field(positions[valued] + 1).numbers()
        names = lines.field(positions)
        names.refuse((types == PI) & (np.abs(values) >= INFINITY), "the partial integer {} needs a finite limit")
        if self.writer is Writer.ORTOOLS:  # it leaves empty columns out of COLUMNS
            names.register(self.columns)
        columns = names.find(self.columns)
        names.refuse(columns < 0, "column {} has a bound, but is not in COLUMNS")
        used = self._in_first_vector("BOUNDS", positions == 2, 1)
        partial = used & (types == PI)
        self.general.limits |= zip(names[partial].tolist(), values[partial].tolist(), strict=True)
        return types[used], columns[used], values[used]

    def _bounds(self, marked: Indices) -> tuple[Floats, Floats, Mask, Indices]:
        types, columns, values = self._bound_records()
        lower, upper = np.full(len(self.columns), np.nan), np.full(len(self.columns), np.inf)
        upper[marked] = 1.0
        upper[columns] = np.inf  # a marked column is binary only if it has no bound at all
        sets = np.isin(types, (LO, LI, FX, FR, MI, BV))
        assign_in_order(lower, columns[sets], np.select([types == BV, types >= FR], [0.0, -np.inf], values)[sets])
        sets = np.isin(types, (UP, UI, FX, SC, SI, FR, PL, BV))
        assign_in_order(upper, columns[sets], np.where(types == BV, 1.0, values)[sets])
        if (negative := np.isnan(lower) & (upper < 0)).any():
            lower[negative] = -np.inf
            names = some_names(np.array(decode_all(self.columns), dtype=object)[negative].tolist())
            self.warnings.append(f"a negative upper bound and no lower bound: the lower bound is -inf for {names}")
        lower[np.isnan(lower)] = 0.0
        integer = np.zeros(len(self.columns), bool)
        integer[marked] = integer[columns[np.isin(types, (LI, UI, SI, BV))]] = True
        return lower, upper, integer, np.unique(columns[(types == SC) | (types == SI)]).astype(np.int64)
