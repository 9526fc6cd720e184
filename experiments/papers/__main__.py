"""Tests the claims of five papers on their own models, and writes OUT/verdicts.md from the runs that have finished.

The same command goes on after an interruption. Arguments such as time_limit=30 go to every run.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments.papers.claims import CLAIMS
from experiments.papers.figures import add_to_table, finished
from experiments.papers.parts import CORES, Entry, divide, seconds_of
from experiments.papers.running import model_file, run_part
from experiments.papers.verdicts import tables
from lnsflow.errors import InputError

_THE_STUDYS_OWN = ("experiment", "model", "strategy", "seed", "start", "output")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m experiments.papers", description=__doc__)
    parser.add_argument("--parts", nargs="+", type=int, metavar="N", help="run only these, of at most 40 minutes each")
    parser.add_argument("--seeds", type=int, default=1, help="each further seed adds as many parts again")
    parser.add_argument("--out", type=Path, default=Path("results", "papers"))
    parser.add_argument("--data", type=Path, metavar="CSV", help="add the runs to this table, and judge all of it")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--list", action="store_true", help="only show the parts")
    instead.add_argument("--verdicts", action="store_true", help="only judge the runs that have finished")
    return parser


def _describe(number: int, part: Sequence[Entry]) -> str:
    models = " ".join(dict.fromkeys(each.model for each in part))
    length = f"{len(part)} runs, at most {seconds_of(part) / 60:.0f} min on {CORES} cores"
    return f"Part {number}, seed {part[0].seed}: {length}: {models}"


def _run(parts: dict[int, list[Entry]], out: Path, table: Path | None, overrides: Sequence[str]) -> bool:
    """Whether every run is complete."""
    data = Path(os.environ.get("LNSFLOW_DATA", ""), "miplib").absolute()
    models = {each.model for part in parts.values() for each in part}
    absent = {model for model in models if not model_file(data, model).is_file()}
    if absent == models:
        raise InputError(f"{data} has none of the models; set LNSFLOW_DATA")
    if absent:
        print(f"Left out, as {data} lacks them: {' '.join(sorted(absent))}", file=sys.stderr)
    complete = True
    for number, part in parts.items():
        if entries := [each for each in part if each.model not in absent]:
            print(_describe(number, entries), flush=True)
            complete &= run_part(entries, data, out.absolute(), overrides)
            _write_verdicts(out, table)
    return complete


def _write_verdicts(out: Path, table: Path | None) -> str:
    runs = add_to_table(table, finished(out)) if table else finished(out)
    text = "\n".join(each.markdown() for each in tables(CLAIMS, runs))
    out.mkdir(parents=True, exist_ok=True)
    (out / "verdicts.md").write_text(text)
    return text


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = sys.argv[1:] if arguments is None else arguments
    overrides = [each for each in given if "=" in each and not each.startswith("-")]
    options = parser.parse_args([each for each in given if each not in overrides])
    if taken := [each for each in overrides if each.partition("=")[0].lstrip("+") in _THE_STUDYS_OWN]:
        parser.error(f"{taken[0]}: the study sets that itself")
    try:
        parts = dict(enumerate(divide(CLAIMS, options.seeds, overrides), 1))
        if not parts or not set(options.parts or ()) <= parts.keys():
            raise InputError(f"with --seeds {options.seeds} there are {len(parts)} parts, counted from 1")
        parts = {number: parts[number] for number in options.parts or parts}
        if options.list:
            print("\n".join(_describe(*each) for each in parts.items()))
            return 0
        if options.verdicts and not options.out.is_dir() and not (options.data and options.data.is_file()):
            raise InputError(f"{options.out} holds no runs")
        complete = options.verdicts or _run(parts, options.out, options.data, overrides)
        print(_write_verdicts(options.out, options.data))
    except InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        print("Interrupted; the same command goes on.", file=sys.stderr)
        return 130
    return 0 if complete else 1


if __name__ == "__main__":
    sys.exit(main())
