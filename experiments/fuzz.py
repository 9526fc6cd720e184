"""Feed damaged files to the readers. Anything but a result or a clean refusal is a finding."""

import argparse
import gzip
import lzma
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from lnsflow.errors import InputError
from lnsflow.formats.models import read_model
from lnsflow.formats.starts import read_start
from tests.formats.samples import LP, MPS, STARTS, edited, shop

MODELS = [
    MPS,
    LP,
    edited(MPS, "desk  ", "desk 1", "    B     ", "          "),
    edited(MPS, "BOUNDS", "RANGES\n R wood -2\nBOUNDS", "COLUMNS", "LAZYCONS\n E a\nUSERCUTS\n L b\nCOLUMNS"),
    edited(
        MPS, "ENDATA", " BV BND lamp\n SC BND glue 3\nSOS\n S2 s\n desk 1\n glue:2\nINDICATORS\n IF mix lamp 1\nENDATA"
    ),
    edited(MPS, "RHS", "".join(f"    column_{j} wood {j}.5 mix 1\n" for j in range(80)) + "RHS"),
    edited(
        LP, "Bounds", " i: on = 1 -> desk <= 2\n -1 <= desk - glue + 3 <= 5\nBounds\n on free", "End", "Bin\n on\nEnd"
    ),
    "\\ LP format - for model browsing\n" + edited(LP, "End", "Semis\n glue\nSOS\n s: S1 :: desk:1 lamp:2\nEnd"),
    "\\* shop *\\\n" + edited(LP, " gain", "gain", "lamp", "7", "glue", "at_8:30"),
    edited(
        LP,
        "Bounds",
        " e: on = 1 <-> desk = 2\n s: desk + 2 lamp = S1\nBounds",
        "End",
        "Bin\n on\nPartial Integers\n glue > 2\nPWLObj\n desk: (0, 0) (1, 2) (1, 3) (2, 0)\n"
        "Pwl\n p: y = desk 0 (1, 1) 2\n"
        "General Constraints\n g: y = MAX ( desk , glue , 2 )\n z = PWL ( y ) : (0, 0) (1, 2)\nEnd",
    ),
    edited(
        MPS,
        "ENDATA",
        " PI BND glue 2\nPWLOBJ\n desk 0 0\n desk 1 2\nPWLNAM\n p glue desk 0 2\nPWLCON\n p 1 1\n"
        "GENCONS\n MAX g\n  glue\n  desk\n  2\n PWL h\n  desk glue\n  0 0\n  1 2\nENDATA",
    ),
]
FRAGMENTS = [
    *sorted({word for text in (*MODELS, *STARTS.values()) for word in text.encode().split() if b"_" not in word}),
    *b"1e400 -1e400 1e30 -inf nan 1e308 1e-320 99999999999999999999 0 $ * \\ \\* *\\ [ ] ^ ( ) :: <-> OBJNAME".split(),
    *(b"\n", b" ", b"\t", b"\r", b"\0", b"\xff", b"\xef\xbb\xbf", b"\xc2\x85", b"\xe2\x80\x83", b"\x1c", b"x" * 300),
]
SLOW_SECONDS = 1.0


def damage(data: bytes, rng: random.Random) -> bytes:
    """Delete, repeat, move, replace or insert some bytes, words or lines."""
    parts = re.findall(rng.choice([rb"(?s).", rb"\s+|\S+", rb"\s+|\S+", rb".*\n?"]), data) or [b""]
    at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
    match rng.randrange(6):
        case 0:
            del parts[at : at + rng.choice([1, 1, 2, 5, len(parts)])]
        case 1:
            parts[at] *= rng.choice([2, 2, 100])
        case 2:
            parts[at], parts[other] = parts[other], parts[at]
        case 3:
            parts[at] = rng.choice(FRAGMENTS)
        case 4:
            parts.insert(at, rng.choice(FRAGMENTS) + rng.choice([b"", b" ", b"\n"]))
        case _:
            parts[at] = rng.randbytes(1)
    return b"".join(parts)[:100_000]


def make_case(rng: random.Random) -> tuple[bytes, Callable[[Path], object]]:
    is_model = rng.random() < 0.75
    data = rng.choice(MODELS if is_model else list(STARTS.values())).encode()
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        data = damage(data, rng)
    if rng.random() < 0.03:
        data = damage(rng.choice([gzip.compress(data, mtime=0), lzma.compress(data, preset=0)]), rng)
    if is_model:
        return data, lambda path: read_model(path, lambda _: None).fingerprint()
    return data, lambda path: read_start(path, shop(), lambda _: None)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("outputs/fuzz"), help="where findings are kept")
    options = parser.parse_args(arguments)
    rng, deadline = random.Random(options.seed), time.monotonic() + options.seconds
    counts: Counter[str] = Counter()
    findings: set[str] = set()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        while time.monotonic() < deadline:
            data, read = make_case(rng)
            path = Path(folder, rng.choice(["case.mps", "case.lp"]))
            path.write_bytes(data)
            began, finding = time.process_time(), ""
            try:
                read(path)
                counts["read"] += 1
            except InputError as error:
                counts["refused"] += 1
                finding = "" if str(error).isprintable() else "a message with control characters"
            except Exception as error:
                place = [frame for frame in traceback.extract_tb(error.__traceback__) if "lnsflow" in frame.filename][
                    -1
                ]
                finding = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
            finding = "slow" if time.process_time() - began > SLOW_SECONDS else finding
            if finding and finding not in findings:
                findings.add(finding)
                options.out.mkdir(parents=True, exist_ok=True)
                kept = options.out / f"{options.seed}-{len(findings)}{path.suffix}"
                kept.write_bytes(data)
                print(f"{finding}: {kept}", flush=True)
    print(f"{counts['read']} read, {counts['refused']} refused, {len(findings)} findings")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main())
