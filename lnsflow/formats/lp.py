"""The CPLEX LP format. docs/formats.md lists the choices made where dialects differ."""

import re

import numpy as np
from scipy import sparse

from lnsflow.formats.lp_tokens import Tokens, split_sections, tokenize
from lnsflow.formats.source import FormatError, Warn, quote
from lnsflow.formats.structures import is_by_ortools, ordered_set, some_names
from lnsflow.formats.words import assign_in_order, decode_all
from lnsflow.model.model import INFINITY, Floats, Indicators, Indices, Mask, Model, OrderedSet

# Beyond the kinds of lp_tokens: `V` and `N` are `v` and `n` with a sign before them, a variable has taken its
# coefficient as its value, `r` is the number that ends a row, and `f` is the word Free.
OBJECTIVE = re.compile(rb"L?[vn]?[VN]*")
ROW = rb"L?(?:v=[nN]~)?(?:[nN]<[vnVN][VN]*+<|[nN]>[vnVN][VN]*+>|[vn]?[VN]*+[<>=])r"
BAD_ROW = re.compile(rb"(?<![^r])(?!%s|\Z)" % ROW)
ROW_BEGINNING = re.compile(rb"L?(?:v=[nN]~)?(?:[nN][<>])?[vn]?[VN]*")
BOUND = re.compile(rb"[nN][<>=]v(?:[<>=][nN])?|v[<>=][nN]|vf")
SET = re.compile(rb"(L?)L:((?:L[nN](?=L|\Z))*)")
LIKE_A_HEADER = re.compile(rb"\n\S+[ \t]*\n[ \t]+\S")


def parse_lp(text: bytes, warn: Warn) -> Model:
    tokens = tokenize(text)
    sections = split_sections(tokens)
    reader = _Reader(tokens.spellings)
    del tokens
    for position, (name, body) in enumerate(sections):
        if name in ("maximize", "minimize") and position:
            raise FormatError("multiple objectives are not supported", int(body.offsets[0]) if len(body) else None)
        if name != "end":
            reader.read(name, _fold_signs(body), warn)
    name, rest = sections[-1]
    if name != "end":
        raise FormatError("the file ends without End, so it may have been cut short", len(text) - 1)
    if len(rest):
        if rest.are("v")[-1] and rest.spelled(-1).lower() == b"end":
            raise rest.error(0, "the model goes on after End, with {}")
        warn(str(rest.error(0, "ignoring what follows End: {}")))
    return reader.model(is_by_ortools(text), warn)


def _fold_signs(tokens: Tokens) -> Tokens:
    """Remove the signs, and give each to the number or variable that follows it."""
    tokens.refuse(tokens.are("q") | (tokens.are("*") & ~tokens.are("n", -1)), "quadratic terms are not supported: {}")
    tokens.refuse(tokens.are("?"), "{} is not a number, a name or a supported operator")
    tokens.refuse(tokens.are("+-") & ~tokens.are("+-nv", 1), "a sign has nothing after it: {}")
    tokens.refuse(tokens.are("*") & ~tokens.are("v", 1), "a product must be a number times a variable: {}")
    kept = np.flatnonzero(~tokens.are("+-*"))
    minuses = np.cumsum(tokens.are("-"), dtype=np.uint8)[kept]  # only the parity matters
    folded = tokens[kept]
    folded.kinds[tokens.are("+-", -1)[kept]] -= ord("a") - ord("A")
    folded.values[np.diff(minuses, prepend=np.uint8(0)) % 2 == 1] *= -1
    return folded


def _fold_coefficients(tokens: Tokens) -> Tokens:
    coefficients = tokens.are("nN") & tokens.are("v", 1)
    places = np.flatnonzero(coefficients)
    tokens.values[places + 1] = tokens.values[places]
    tokens.kinds[places + 1] = tokens.kinds[places] + (ord("v") - ord("n"))
    tokens.offsets[places + 1] = tokens.offsets[places]
    return tokens[~coefficients]


class _Reader:
    """Collects the sections in terms of symbols. `model` numbers the variables in order of appearance."""

    def __init__(self, spellings: list[bytes]) -> None:
        size = len(spellings)
        self.spellings = spellings
        self.maximize, self.offset, self.cost = False, 0.0, np.zeros(size)
        self.bounds: list[tuple[Indices, Floats, Floats]] = [(np.empty(0, np.int32), np.empty(0), np.empty(0))]
        self.flags = {name: np.zeros(size, bool) for name in ("general", "binary", "semi", "used")}
        self.appearances: list[Indices] = [np.empty(0, np.int32)]
        self.blocks = [sparse.csr_array((0, size))]
        self.sides = [np.empty((2, 0))]
        self.row_names: list[str] = []
        self.indicators = [np.empty((3, 0), np.int64)]
        self.sets: list[OrderedSet] = []

    def read(self, section: str, tokens: Tokens, warn: Warn) -> None:
        if section in ("maximize", "minimize"):
            self.maximize = section == "maximize"
            self._objective(_fold_coefficients(tokens))
        elif section in ("rows", "lazy"):
            self._rows(self._take_sets(tokens))  # SCIP writes its sets among the rows
        elif section == "cuts":
            if len(tokens):
                warn("the user cuts are dropped, as they are not constraints")
        elif section == "bounds":
            self._bounds(tokens)
        elif section == "sos":
            rest = self._take_sets(tokens)
            rest.refuse(np.ones(len(rest), bool), "expected a set such as 'name: S1:: x:1 y:2', not {}")
        else:
            tokens.refuse(~tokens.are("v"), "expected a variable's name, not {}")
            for k in np.flatnonzero(~self.flags["used"][tokens.symbols]):
                if LIKE_A_HEADER.match(tokens.text, tokens.offsets[k] - 1):
                    raise tokens.error(int(k), "{} is neither a section nor a variable of the model")
            self.flags[section][tokens.symbols] = True
            self.appearances.append(tokens.symbols)

    def _use(self, symbols: Indices) -> None:
        self.flags["used"][symbols] = True
        self.appearances.append(symbols)

    def _terms(self, tokens: Tokens, among: Mask) -> Tokens:
        tokens.refuse(among & (np.abs(tokens.values) >= INFINITY), f"a term is not below {INFINITY:g}: {{}}")
        terms = tokens[among & tokens.are("vV")]
        self._use(terms.symbols)
        return terms

    def _objective(self, tokens: Tokens) -> None:
        match = OBJECTIVE.match(tokens.kinds.tobytes())
        if match and match.end() < len(tokens):
            raise tokens.error(match.end(), "expected +, - or Subject To in the objective, not {}")
        terms = self._terms(tokens, tokens.are("vVnN"))
        np.add.at(self.cost, terms.symbols, terms.values)
        self.offset = float(tokens.values[tokens.are("nN")].sum())

    def _rows(self, tokens: Tokens) -> None:
        ends_line = np.diff(tokens.lines, append=-1) != 0
        closes = tokens.are("nN") & tokens.are("<>=", -1) & (ends_line | tokens.are("L", 1)) & ~tokens.are("~", 1)
        tokens.kinds[closes] = ord("r")
        tokens = _fold_coefficients(tokens)
        _check_rows(tokens)
        ends = np.flatnonzero(tokens.are("r"))
        rows = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(ends, prepend=-1))

        arrows = np.flatnonzero(tokens.are("~"))
        switches = tokens[arrows - 3]
        wrong = (switches.values != 1) | ~np.isin(tokens.values[arrows - 1], (0, 1))
        switches.refuse(wrong, "an indicator must be 'variable = 0' or 'variable = 1', not {}")
        values = tokens.values[arrows - 1].astype(np.int64)
        self.indicators.append(np.array([len(self.row_names) + rows[arrows], switches.symbols, values]))
        relations = np.flatnonzero(tokens.are("<>") & ~tokens.are("r", 1))  # the first of a two-sided row

        inside = tokens.are("vVnN")
        inside[arrows - 3] = inside[arrows - 1] = inside[relations - 1] = False
        terms = self._terms(tokens, inside)
        self._use(switches.symbols)
        entries = (terms.values, (rows[inside & tokens.are("vV")], terms.symbols))
        self.blocks.append(sparse.csr_array(entries, shape=(len(ends), len(self.spellings))))

        senses = tokens.kinds[ends - 1]
        sides = np.where([senses == ord("<"), senses == ord(">")], [[-np.inf], [np.inf]], tokens.values[ends])
        sides[(tokens.kinds[relations] == ord(">")).astype(int), rows[relations]] = tokens.values[relations - 1]
        constants = inside & tokens.are("nN")
        self.sides.append(sides - np.bincount(rows[constants], tokens.values[constants], len(ends)))

        labels = np.full(len(ends), -1)
        labels[rows[tokens.are("L")]] = tokens.symbols[tokens.are("L")]
        numbered = enumerate(labels.tolist(), len(self.row_names) + 1)
        self.row_names += [self.spellings[label].decode() if label >= 0 else f"c{i}" for i, label in numbered]

    def _bounds(self, tokens: Tokens) -> None:
        """Note the variable, lower bound and upper bound of each statement; NaN for a side that it leaves alone."""
        pairs = np.flatnonzero(tokens.are("v") & tokens.are("v", -1) & (np.diff(tokens.lines, prepend=-1) == 0))
        words = {symbol for symbol in np.unique(tokens.symbols[pairs]) if self.spellings[symbol].lower() == b"free"}
        tokens.kinds[pairs[np.isin(tokens.symbols[pairs], list(words))]] = ord("f")
        kinds, position = tokens.kinds.tobytes(), 0
        while match := BOUND.match(kinds, position):
            position = match.end()
        if position < len(tokens):
            raise tokens.error(position, "expected a bound such as '0 <= x <= 5' or 'x free', not {}")
        places = np.flatnonzero(tokens.are("<>=f"))
        forward, relations = tokens.are("v")[places - 1], tokens.kinds[places]
        free = relations == ord("f")
        symbols = tokens.symbols[np.where(forward, places - 1, places + 1)]
        values = tokens.values[np.where(forward & ~free, places + 1, places - 1)]
        lower = np.where(free, -np.inf, np.where(relations == np.where(forward, *b"<>"), np.nan, values))
        upper = np.where(free, np.inf, np.where(relations == np.where(forward, *b"><"), np.nan, values))
        self.bounds.append((symbols, lower, upper))
        self.appearances.append(symbols)

    def _take_sets(self, tokens: Tokens) -> Tokens:
        """Read the ordered sets, and return the other tokens."""
        if not tokens.are(":").any():
            return tokens
        others = np.ones(len(tokens), bool)
        for match in SET.finditer(tokens.kinds.tobytes()):
            name = tokens.spelled(match.start()).decode() if match[1] else f"s{len(self.sets) + 1}"
            if not re.fullmatch(rb"[Ss]\d", kind := tokens.spelled(match.end(1))):
                raise tokens.error(match.end(1), f"expected S1 or S2, not {quote(kind)}")
            pairs = tokens[match.start(2) : match.end(2)]
            members = list(zip(pairs.symbols[::2].tolist(), pairs.values[1::2].tolist(), strict=True))
            self.sets.append(ordered_set(name, int(kind[1:]), members, int(tokens.offsets[match.start()])))
            self._use(pairs.symbols[::2])
            others[match.start() : match.end()] = False
        return tokens[others]

    def _named(self, symbols: Indices) -> str:
        return some_names(decode_all([self.spellings[symbol] for symbol in symbols.tolist()]))

    def _final_bounds(self, by_ortools: bool, warn: Warn) -> tuple[Floats, Floats]:
        symbols, *sides = (np.concatenate(part) for part in zip(*self.bounds, strict=True))
        lower, upper = np.full((2, len(self.spellings)), np.nan)
        for bounds, values in zip((lower, upper), sides, strict=True):
            assign_in_order(bounds, symbols[~np.isnan(values)], values[~np.isnan(values)])
        undone = np.isfinite(sides).any(axis=0) & ((lower == -np.inf) & (upper == np.inf))[symbols]
        if undone.any():
            warn(f"Free removes an earlier bound of {self._named(np.unique(symbols[undone]))}")
        if by_ortools and len(open_below := np.flatnonzero(np.isnan(lower) & ~np.isnan(upper))):
            lower[open_below] = -np.inf
            warn(f"OR-Tools leaves out a lower bound of -inf, so that is taken for {self._named(open_below)}")
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0.0, np.inf
        binary = self.flags["binary"]
        lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
        return lower, upper

    def model(self, by_ortools: bool, warn: Warn) -> Model:
        appearances = np.concatenate(self.appearances)
        first = np.full(len(self.spellings), len(appearances))
        np.minimum.at(first, appearances, np.arange(len(appearances)))
        symbols = appearances[np.sort(first[first < len(appearances)])]
        columns = np.full(len(self.spellings), -1)
        columns[symbols] = np.arange(len(symbols))
        names = decode_all([self.spellings[symbol] for symbol in symbols.tolist()])
        general, binary, semi, used = (flags[symbols] for flags in self.flags.values())
        if not used.all():
            warn(f"declared, but in no row and not in the objective: {self._named(symbols[~used])}")
        lower, upper = self._final_bounds(by_ortools, warn)
        rows, switches, values = np.concatenate(self.indicators, axis=1)
        row_lower, row_upper = np.concatenate(self.sides, axis=1)
        return Model.build(
            self.cost[symbols],
            sparse.vstack(self.blocks, format="csr")[:, symbols],
            row_lower,
            row_upper,
            lower[symbols],
            upper[symbols],
            general | binary,
            offset=self.offset,
            maximize=self.maximize,
            names=names,
            row_names=self.row_names,
            indicators=Indicators(rows, columns[switches], values.astype(float)),
            ordered_sets=tuple(OrderedSet(each.name, each.kind, columns[each.columns]) for each in self.sets),
            semicontinuous=np.flatnonzero(semi),
        )


def _check_rows(tokens: Tokens) -> None:
    kinds = tokens.kinds.tobytes()
    if bad := BAD_ROW.search(kinds):
        beginning = ROW_BEGINNING.match(kinds, bad.start())
        at = beginning.end() if beginning else bad.start()
        if at == len(tokens):
            raise tokens.error(bad.start(), "this row has no <=, >= or = with a number after it: {}")
        if kinds[at] in b"<>=":
            raise tokens.error(at, "a row must end with <=, >= or = and one number, not {}")
        raise tokens.error(at, "expected +, -, <=, >= or = in a row, not {}")
