"""Read a model file of any supported format."""

import os
import re
from dataclasses import replace

from lnsflow.formats.source import AnyPath, FormatError, Warn, text_of
from lnsflow.model.model import Model

SUFFIXES = re.compile(r"(?i)(\.(mps|lp|rlp|rew|qps|fmps|freemps))?(\.(gz|bz2|xz|lzma|zip))*$")


def read_model(path: AnyPath, warn: Warn) -> Model:
    """Read MPS or CPLEX LP, plain or compressed. The model is named after its file."""
    from lnsflow.formats.mps import parse_mps

    with text_of(path) as text:
        model = parse_mps(text, lambda message: warn(f"{os.fspath(path)}: {message}"))
        if not model.columns:
            raise FormatError("the model has no variables")
    file_name = os.path.basename(path)
    return replace(model, name=SUFFIXES.sub("", file_name, count=1) or file_name)
