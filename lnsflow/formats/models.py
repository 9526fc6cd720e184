"""Read a model file of any supported format."""

import os
import re
from collections.abc import Callable
from dataclasses import replace

from lnsflow.formats.source import AnyPath, FormatError, Warn, quote, text_of
from lnsflow.model.model import Model

SUFFIXES = re.compile(r"(?i)(?:\.(mps|qps|rew|lp|rlp))?(?:\.(?:gz|bz2|xz|lzma|zip))*$")
FIRST_LINE = re.compile(rb"(?m)^[ \t]*+([^\s*].*)")
MPS_BEGINNING = re.compile(rb"(?i)(name|rows|objsense?|objname)\b")
LP_BEGINNING = re.compile(rb"(?i)\\|(max|min)(imi[sz]e|imum)?\b|subject\s+to\b")


def read_model(path: AnyPath, warn: Warn) -> Model:
    """Read MPS or CPLEX LP, plain or compressed. The model is named after its file."""
    file_name = os.path.basename(path)
    with text_of(path) as text:
        model = _parser(text, file_name)(text, lambda message: warn(f"{os.fspath(path)}: {message}"))
        if not model.columns:
            raise FormatError("the model has no variables")
    return replace(model, name=SUFFIXES.sub("", file_name, count=1) or file_name)


def _parser(text: bytes, file_name: str) -> Callable[[bytes, Warn], Model]:
    """The content decides. For a file that begins like neither format, its suffix chooses the complaint."""
    first = FIRST_LINE.search(text)
    if first is None:
        raise FormatError("the file holds no model" if text.strip() else "the file is empty")
    suffix = "".join(SUFFIXES.findall(file_name)).lower()
    if LP_BEGINNING.match(first[1]) or (suffix.endswith("lp") and not MPS_BEGINNING.match(first[1])):
        from lnsflow.formats.lp import parse_lp

        return parse_lp
    if suffix or MPS_BEGINNING.match(first[1]):
        from lnsflow.formats.mps import parse_mps

        return parse_mps
    raise FormatError(f"this is neither an MPS nor a CPLEX LP file: it begins with {quote(first[1])}", first.start())
