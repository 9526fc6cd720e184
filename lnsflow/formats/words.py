"""Text as arrays of words and lines, so that readers need no Python loop over a model's nonzeros."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnsflow.formats.source import FormatError, quote
from lnsflow.model.model import Floats, Indices, Mask

Cells = NDArray[np.uint64]

MAX_WORDS = 300_000_000
"""About 100 million nonzeros."""
CHUNK = 1 << 19
BLOCK = 1 << 16
"""Work is done in chunks of bytes and blocks of words that fit the processor's cache."""
WIDEST_CELL = 128
LARGE_TABLE = 2000
SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype="<u8")


def to_number(word: bytes) -> float:
    """NaN if the word is not a number. Fortran's `1D3` is one; Python's `1_000` is not."""
    try:
        return math.nan if b"_" in word else float(word.lower().replace(b"d", b"e"))
    except ValueError:
        return math.nan


def decode_all(words: Any) -> list[str]:
    return b"\n".join(words).decode().split("\n") if words else []


@dataclass(frozen=True, eq=False)
class Words:
    """Word `k` is `text[starts[k]:ends[k]]`."""

    text: bytes
    starts: Indices
    ends: Indices

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | Indices | Mask) -> Words:
        return Words(self.text, self.starts[which], self.ends[which])

    def word(self, k: int) -> bytes:
        return self.text[self.starts[k] : self.ends[k]]

    def tolist(self) -> list[bytes]:
        return [self.text[start:end] for start, end in zip(self.starts.tolist(), self.ends.tolist(), strict=True)]

    def initials(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.text, np.uint8)[self.starts]

    def refuse(self, bad: Mask, message: str) -> None:
        """Raise for the first bad word, which takes the place of `{}` in the message."""
        if bad.any():
            k = int(bad.argmax())
            raise FormatError(message.replace("{}", quote(self.word(k))), int(self.starts[k]))

    def find(self, table: Mapping[bytes, int], *, any_case: bool = False) -> Indices:
        """Each word's entry in the table, or -1. With `any_case`, the table's keys are in upper case."""

        def look_up(words: list[bytes]) -> list[int]:
            return list(map(table.get, map(bytes.upper, words) if any_case else words, repeat(-1)))

        if any_case or not LARGE_TABLE < len(table) < 4 * len(self) or max(map(len, table)) > WIDEST_CELL:
            return self._convert(look_up, np.int32)
        entries = self._find_most(table)
        entries[entries < 0] = self[entries < 0]._convert(look_up, np.int32)
        return entries

    def _find_most(self, table: Mapping[bytes, int]) -> Indices:
        """As `find`, through a hash table in an array. A key that another has displaced there gives -1."""
        width = _whole_cells(max(map(len, table)))
        keys = np.array(list(table), f"S{width}").view("<u8").reshape(len(table), -1)
        values = np.fromiter(table.values(), np.int32, len(table))
        holders = np.zeros(_table_size(len(keys)), np.int32)
        holders[_slots(keys, len(holders))] = np.arange(len(keys))
        entries = np.empty(len(self), np.int32)
        for begin in range(0, len(self), BLOCK):
            words = self[begin : begin + BLOCK]
            cells = words._cells(width)
            found = holders.take(_slots(cells, len(holders)))
            equal = _equal(keys.take(found, axis=0), cells) & (words.ends - words.starts <= width)
            entries[begin : begin + BLOCK] = np.where(equal, values.take(found), -1)
        return entries

    def register(self, table: dict[bytes, int], *, scattered: bool = False) -> Indices:
        """Each word's entry in the table, which numbers new words in order of appearance.

        If a word's repetitions are `scattered` over the file, blocks are as large as linear memory allows.
        """
        size = BLOCK
        if scattered:
            size += 3 * len(self.text) // min(_whole_cells(int((self.ends - self.starts).max(initial=0))), WIDEST_CELL)
        return self._convert(lambda words: [table.setdefault(word, len(table)) for word in words], np.int32, size)

    def numbers(self, *, strict: bool = True) -> Floats:
        """What is not a number is refused; or, if not `strict`, NaN."""
        values = self._convert(_to_numbers, np.float64)
        self.refuse(np.isnan(values) & strict, "{} is not a number")
        return values

    def _convert(self, convert: Callable[[list[bytes]], list[Any]], dtype: type, size: int = BLOCK) -> NDArray[Any]:
        """Apply `convert` to the words, but spare it most repetitions."""
        result: NDArray[Any] = np.empty(len(self), dtype)
        for begin in range(0, len(self), size):
            words, block = self[begin : begin + size], result[begin : begin + size]
            width = _whole_cells(int((words.ends - words.starts).max()))
            if len(words) < 64 or width > WIDEST_CELL:
                block[:] = convert(words.tolist())
                continue
            cells = words._cells(width)
            twins = _earlier_twins(cells)
            distinct = np.flatnonzero(twins == np.arange(len(twins)))
            block[distinct] = convert(cells.view(f"S{width}")[distinct, 0].tolist())
            block[:] = block[twins]
        return result

    def _cells(self, width: int) -> Cells:
        """A row for each word: its first `width` bytes, padded with zeros."""
        lengths = self.ends - self.starts
        text, starts = self.text, self.starts
        if starts.max() + width > len(text):
            text, starts = text[starts.min() :] + bytes(width), starts - starts.min()
        windows: NDArray[Any] = np.ndarray(
            len(text) - width + 1, f"V{width}" if width > 8 else "<u8", text, strides=(1,)
        )
        cells = windows[starts].view("<u8").reshape(len(starts), -1)
        for k, cell in enumerate(cells.T):
            cell &= FIRST_BYTES.take(lengths - 8 * k, mode="clip")
        return cells


def _whole_cells(length: int) -> int:
    return max(-(-length // 8), 1) * 8


def _table_size(keys: int) -> int:
    return 4 << keys.bit_length()


def _slots(cells: Cells, table_size: int) -> Indices:
    hashes = np.zeros(len(cells), np.uint64)
    for cell in cells.T:
        hashes ^= cell
        hashes ^= hashes >> np.uint64(29)
        hashes *= SCRAMBLE
    return (hashes >> np.uint64(65 - table_size.bit_length())).view(np.int64)


def _equal(first: Cells, second: Cells) -> Mask:
    return reduce(np.logical_and, map(np.equal, first.T, second.T))


def _earlier_twins(cells: Cells) -> Indices:
    """For each row, the first equal row; or the row itself, if another has taken its slot in the hash table."""
    own = np.arange(len(cells), dtype=np.int32)
    holders = np.full(_table_size(len(cells) // 2), len(cells), np.int32)
    slots = _slots(cells, len(holders))
    np.minimum.at(holders, slots, own)
    twins = holders.take(slots).astype(np.intp)
    return np.where(_equal(cells.take(twins, axis=0), cells), twins, own)


def _to_numbers(words: list[bytes]) -> list[float]:
    try:
        if b"_" not in b"".join(words):
            return list(map(float, words))
    except ValueError:
        pass
    return list(map(to_number, words))


@dataclass(frozen=True, eq=False)
class Lines:
    """The lines that are not blank. Line `i` has `counts[i]` words, from word `firsts[i]` on."""

    words: Words
    firsts: Indices
    counts: Indices

    @classmethod
    def split(cls, text: bytes) -> Lines:
        """Words are separated by spaces and control characters."""
        everything = np.frombuffer(text, np.uint8)
        starts, ends, firsts = ([np.empty(0, np.int32)] for _ in range(3))
        begin = total = 0
        while begin < len(text):
            end = text.find(b"\n", begin + CHUNK) + 1 or len(text)
            chunk = everything[begin:end]
            inked = np.zeros(len(chunk) + 2, bool)
            np.greater(chunk, 32, out=inked[1:-1])
            edges = np.flatnonzero(inked[1:] != inked[:-1])
            opens_line = np.zeros(len(edges) // 2 + 1, bool)
            opens_line[0] = opens_line[np.searchsorted(edges[::2], np.flatnonzero(chunk == 10))] = True
            edges += begin
            starts.append(edges[::2].astype(np.int32))
            ends.append(edges[1::2].astype(np.int32))
            firsts.append(np.flatnonzero(opens_line[:-1]).astype(np.int32) + total)
            begin, total = end, total + len(edges) // 2
            if total > MAX_WORDS:
                raise FormatError(f"the file has more than the limit of {MAX_WORDS:,} words")
        bounds = np.concatenate([*firsts, np.array([total], np.int32)])
        return cls(Words(text, np.concatenate(starts), np.concatenate(ends)), bounds[:-1], np.diff(bounds))

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, which: slice | Indices | Mask) -> Lines:
        return Lines(self.words, self.firsts[which], self.counts[which])

    def __iter__(self) -> Iterator[tuple[int, list[bytes]]]:
        """Each line's offset and words: for short sections."""
        for first, count in zip(self.firsts.tolist(), self.counts.tolist(), strict=True):
            yield int(self.words.starts[first]), self.words[first : first + count].tolist()

    def field(self, position: int | Indices) -> Words:
        """The word at a position of each line."""
        return self.words[np.add(self.firsts, position, dtype=np.intp)]

    def refuse(self, bad: Mask, message: str) -> None:
        """Raise for the first bad line, which takes the place of `{}` in the message."""
        if bad.any():
            firsts, counts = self.firsts[bad][:1], self.counts[bad][:1]
            whole = Words(self.words.text, self.words.starts[firsts], self.words.ends[firsts + counts - 1])
            raise FormatError(message.replace("{}", quote(b" ".join(whole.word(0).split()))), int(whole.starts[0]))


def repeated(keys: Indices) -> Mask:
    """Whether each key has occurred before."""
    again = np.ones(len(keys), bool)
    again[np.unique(keys, return_index=True)[1]] = False
    return again


def assign_in_order(target: Floats, places: Indices, values: Floats) -> None:
    """`target[places] = values`, where the last value for a place is sure to win."""
    last = np.full(len(target), -1)
    np.maximum.at(last, places, np.arange(len(places)))
    target[last >= 0] = values[last[last >= 0]]
