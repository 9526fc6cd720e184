"""The ordered sets of an LP file, in CPLEX's form and in Xpress's. Their members are symbols."""

import re

import numpy as np

from lnsflow.formats.lp_tokens import Tokens
from lnsflow.formats.source import quote
from lnsflow.formats.structures import ordered_set
from lnsflow.model.model import OrderedSet

SET = re.compile(rb"(L?)L:((?:L[nN](?=L|\Z))*)")
TYPE = re.compile(rb"[Ss]\d")


def take_sets(tokens: Tokens, sets: list[OrderedSet]) -> Tokens:
    """Move the sets to `sets`, and return the other tokens."""
    return _take_sums(_take_lists(tokens, sets), sets)


def _take_lists(tokens: Tokens, sets: list[OrderedSet]) -> Tokens:
    """`name: S1:: x:1 y:2`"""
    if not tokens.are(":").any():
        return tokens
    others = np.ones(len(tokens), bool)
    for match in SET.finditer(tokens.kinds.tobytes()):
        name = tokens.spelled(match.start()).decode() if match[1] else f"s{len(sets) + 1}"
        if not TYPE.fullmatch(kind := tokens.spelled(match.end(1))):
            raise tokens.error(match.end(1), f"expected S1 or S2, not {quote(kind)}")
        pairs = tokens[match.start(2) : match.end(2)]
        members = list(zip(pairs.symbols[::2].tolist(), pairs.values[1::2].tolist(), strict=True))
        sets.append(ordered_set(name, int(kind[1:]), members, int(tokens.offsets[match.start()])))
        others[match.start() : match.end()] = False
    return tokens[others]


def _take_sums(tokens: Tokens, sets: list[OrderedSet]) -> Tokens:
    """`name: x + 2 y = S1`"""
    ends = [
        k for k in np.flatnonzero(tokens.are("v") & tokens.are("=", -1)).tolist() if TYPE.fullmatch(tokens.spelled(k))
    ]
    if not ends:
        return tokens
    labels, others = np.flatnonzero(tokens.are("L")), np.ones(len(tokens), bool)
    for end, count in zip(ends, np.searchsorted(labels, ends), strict=True):
        begin = labels[count - 1] if count else end
        terms = tokens[begin + 1 : end - 1]
        if not count or not re.fullmatch(rb"(?:[nN]v|[vV])?(?:Nv|V)*", terms.kinds.tobytes()):
            raise tokens.error(end, "expected a set such as 'name: x + 2 y = S1' before {}")
        places = np.flatnonzero(terms.are("vV"))
        weights = terms.values[places - terms.are("nN", -1)[places]]
        members = list(zip(terms.symbols[places].tolist(), weights.tolist(), strict=True))
        name, kind = tokens.spelled(begin).decode(), int(tokens.spelled(end)[1:])
        sets.append(ordered_set(name, kind, members, int(tokens.offsets[begin])))
        others[begin : end + 1] = False
    return tokens[others]
