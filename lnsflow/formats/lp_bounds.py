"""The Bounds section of an LP file."""

import re

import numpy as np

from lnsflow.formats.lp_tokens import Tokens
from lnsflow.formats.source import Warn
from lnsflow.formats.structures import some_names
from lnsflow.formats.words import assign_in_order, decode_all
from lnsflow.formats.writers import Writer
from lnsflow.model.model import Floats, Indices

BOUND = re.compile(rb"[nN][<>=]v(?:[<>=][nN])?|v[<>=][nN]|vf")
"""`f` is the word Free."""


class Bounds:
    """The variable, lower bound and upper bound of each statement; NaN for a side that it leaves alone."""

    def __init__(self, spellings: list[bytes], writer: Writer) -> None:
        self._spellings, self._writer = spellings, writer
        self._statements: list[tuple[Indices, Floats, Floats]] = [(np.empty(0, np.int32), np.empty(0), np.empty(0))]

    def read(self, tokens: Tokens) -> Indices:
        """Returns the variables that the section names."""
        pairs = np.flatnonzero(tokens.are("v") & tokens.are("v", -1) & (np.diff(tokens.lines, prepend=-1) == 0))
        words = {symbol for symbol in np.unique(tokens.symbols[pairs]) if self._spellings[symbol].lower() == b"free"}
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
        if self._writer is Writer.CBC:  # for it, Free removes the lower bound only
            upper[free] = np.nan
        self._statements.append((symbols, lower, upper))
        return symbols

    def final(self, warn: Warn) -> tuple[Floats, Floats]:
        """The bounds of every symbol."""
        symbols, *sides = (np.concatenate(part) for part in zip(*self._statements, strict=True))
        lower, upper = np.full((2, len(self._spellings)), np.nan)
        for bounds, values in zip((lower, upper), sides, strict=True):
            assign_in_order(bounds, symbols[~np.isnan(values)], values[~np.isnan(values)])
        undone = np.isfinite(sides).any(axis=0) & ((lower == -np.inf) & (upper == np.inf))[symbols]
        if undone.any():
            warn(f"Free removes an earlier bound of {named(self._spellings, np.unique(symbols[undone]))}")
        if self._writer is Writer.ORTOOLS and len(absent := np.flatnonzero(np.isnan(lower) & ~np.isnan(upper))):
            lower[absent] = -np.inf
            warn(f"OR-Tools leaves out a lower bound of -inf, so that is taken for {named(self._spellings, absent)}")
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0.0, np.inf
        return lower, upper


def named(spellings: list[bytes], symbols: Indices) -> str:
    return some_names(decode_all([spellings[symbol] for symbol in symbols.tolist()]))
