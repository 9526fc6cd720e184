"""The sections of an LP file that hold general constraints: Gurobi's, which Xpress shares, and CPLEX's."""

import re
from collections.abc import Callable, Container
from functools import partial

from lnsflow.formats.general import Function, General, refuse_unsupported
from lnsflow.formats.lp_tokens import Tokens
from lnsflow.formats.source import FormatError, quote
from lnsflow.model.general.curves import Point

NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
POINT = re.compile(rb"\(\s*(%s)\s*,\s*(%s)\s*\)" % (NUMBER, NUMBER))
POINTS = rb"(?P<points>(?:\s*%s)++)" % POINT.pattern
EQUATION = rb"(?:(?P<name>\S+?)\s*:\s*)?(?P<result>\S+(?=\s+=)|\S+?)\s*=\s*"
# A name may hold parentheses and commas. So a list that begins with a space ends with one, as writers have it.
LIST = rb"\((?P<list>\s(?:\s*+\S++)*?\s*+(?<=\s)(?=\))|(?:[^()]++|\([^()]*+\))*+)\)"
FUNCTION = re.compile(EQUATION + rb"(?P<kind>[A-Za-z_]\w*)\s*(?:\(\s*(?P<norm>\w+)\s*\)\s*(?=\())?")
ARGUMENTS = re.compile(LIST + rb"(?:\s*:%s)?" % POINTS)
SPACED_COMMA = re.compile(rb"\s+,\s+")
COMMA = re.compile(rb",(?![^\[\](),]*(?:,[^\[\](),]*)*[\])])")
"""One that is not between the brackets of a name."""
CONSTANT = re.compile(NUMBER + rb"|[-+]?(?i:inf(?:inity)?)")
OPERAND = re.compile(CONSTANT.pattern + rb"|[^-+\s]\S*")
COST = re.compile(rb"(?P<argument>\S+?)\s*:%s" % POINTS)
CPLEX_CURVE = re.compile(EQUATION + rb"(?P<argument>\S+)\s+(?P<before>%s)%s\s*(?P<after>%s)" % (NUMBER, POINTS, NUMBER))
SPACE = re.compile(rb"\s*")


def read_general(section: str, tokens: Tokens, general: General) -> None:
    """These sections are read from their text, as parentheses are letters to the tokens."""
    if not len(tokens):
        return
    read, example = READERS[section]
    if read is _function:
        read = partial(_function, names={name for name in tokens.spellings if b"," in name or _is_constant(name)})
    end = tokens.text.find(b"\n", tokens.offsets[-1])
    text, position = tokens.text[: end if end >= 0 else None], int(tokens.offsets[0])
    while position < len(text):
        if (after := read(text, position, general)) is None:
            found = quote(text[position : position + 200].partition(b"\n")[0])
            raise FormatError(f"expected something like '{example}', not {found}", position)
        space = SPACE.match(text, after)
        position = space.end() if space else after


def _points(match: re.Match[bytes]) -> list[Point]:
    return [(float(x), float(y)) for x, y in POINT.findall(match["points"])]


def _name(match: re.Match[bytes]) -> str:
    return (match["name"] or match["result"]).decode()


def _function(text: bytes, at: int, general: General, names: Container[bytes] = ()) -> int | None:
    """`names` has the variables that look like a number or a list."""
    if not (head := FUNCTION.match(text, at)):
        return None
    kind = b" ".join(filter(None, head.group("kind", "norm"))).upper().decode()
    refuse_unsupported(kind, _name(head), at)
    if not (rest := ARGUMENTS.match(text, head.end())) or (kind == "PWL") != bool(rest["points"]):
        return None
    inner = rest["list"].strip()
    by_writer = rest["list"][:1].isspace() and (SPACED_COMMA.search(inner) or inner in names)
    words = [word.strip() for word in (SPACED_COMMA if by_writer else COMMA).split(inner)] if inner else []
    if not all(map(OPERAND.fullmatch, words)):
        return None
    if kind == "PWL":
        if len(words) != 1:
            return None
        general.add_curve(_name(head), head["result"], words[0], _points(rest), at)
    else:
        operands = [word for word in words if word in names or not _is_constant(word)]
        constants = [float(word) for word in words if word not in names and _is_constant(word)]
        general.add_function(Function(_name(head), kind, head["result"], operands, constants), at)
    return rest.end()


def _is_constant(word: bytes) -> bool:
    return bool(CONSTANT.fullmatch(word))


def _cost(text: bytes, at: int, general: General) -> int | None:
    if match := COST.match(text, at):
        general.add_curve(match["argument"].decode(), None, match["argument"], _points(match), at)
    return match and match.end()


def _cplex_curve(text: bytes, at: int, general: General) -> int | None:
    if match := CPLEX_CURVE.match(text, at):
        slopes = float(match["before"]), float(match["after"])
        general.add_curve(_name(match), match["result"], match["argument"], _points(match), at, slopes)
    return match and match.end()


READERS: dict[str, tuple[Callable[[bytes, int, General], int | None], str]] = {
    "functions": (_function, "name: y = MAX ( a , b , 2 )' or 'y = PWL ( x ) : (0, 0) (1, 2)"),
    "costs": (_cost, "x: (0, 0) (1, 2)"),
    "curves": (_cplex_curve, "name: y = x 0 (0, 0) (1, 2) 0"),
}
