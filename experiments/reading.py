"""Measure the readers: against HiGHS on public models, at ten times the size, and past each limit."""

import argparse
import csv
import gzip
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

READERS = {
    "lnsflow": ("from lnsflow.formats.models import read_model", "read_model(path, lambda _: None)"),
    "highs": ("import highspy; highs = highspy.Highs(); highs.silent()", "highs.readModel(path)"),
}
PROBE = """
import sys, time
from lnsflow.errors import InputError
{0}
path, began, outcome = sys.argv[1], time.process_time(), "read"
try:
    {1}
except InputError as error:
    outcome = str(error).removeprefix(path + ": ")
seconds = time.process_time() - began
peak = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(seconds, int(peak) / 1000, outcome)
"""
MEMORY_CAP, SECONDS_CAP = 6_000_000_000, 120
ENTRIES_PER_ROW = 10


def measure(reader: str, path: Path, repeats: int = 1) -> tuple[float, float, str]:
    """The least CPU seconds of a read in a fresh, capped process; its peak megabytes; and how it ended."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))

    command = [sys.executable, "-c", PROBE.format(*READERS[reader]), str(path)]
    outputs = [subprocess.check_output(command, preexec_fn=cap, text=True).split(maxsplit=2) for _ in range(repeats)]
    return min((float(seconds), float(peak), outcome.strip()) for seconds, peak, outcome in outputs)


def public(_: Path) -> None:
    if "LNSFLOW_DATA" not in os.environ:
        sys.exit("set LNSFLOW_DATA to the folder that holds miplib/")
    folder = Path(os.environ["LNSFLOW_DATA"], "miplib")
    print("| Model | Nonzeros | lnsflow, s | HiGHS, s |\n|---|--:|--:|--:|")
    for row in csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t"):
        if row["set"] == "large":
            ours, theirs = (measure(reader, folder / f"{row['name']}.mps.gz", repeats=3)[0] for reader in READERS)
            print(f"| {row['name']} | {int(row['nonzeros']):,} | {ours:.2f} | {theirs:.2f} |", flush=True)


def generated(suffix: str, size: int) -> Iterator[str]:
    """A random square model with `size` rows, as MPS or LP."""
    rng = np.random.default_rng(0)
    partners = (rng.integers(1, size // ENTRIES_PER_ROW, (size, ENTRIES_PER_ROW)).cumsum(axis=1)) + np.arange(size)[
        :, None
    ]
    entries = enumerate(zip(partners % size, rng.integers(1, 1000, partners.shape), strict=True))
    if suffix == ".mps":
        yield "ROWS\n N cost\n" + "".join(f" G r{i}\n" for i in range(size)) + "COLUMNS\n"
        for j, (rows, values) in entries:
            yield "".join(f"    x{j} r{i} {a}\n" for i, a in zip(rows.tolist(), values.tolist(), strict=True))
        yield "BOUNDS\n" + "".join(f" UP B x{j} 9\n" for j in range(size)) + "ENDATA\n"
    else:
        yield "Minimize\n x0\nSubject To\n"
        for i, (columns, values) in entries:
            terms = " + ".join(f"{a} x{j}" for j, a in zip(columns.tolist(), values.tolist(), strict=True))
            yield f" r{i}: {terms} >= 0\n"
        yield "Bounds\n" + "".join(f" x{j} <= 9\n" for j in range(size)) + "End\n"


def growth(folder: Path) -> None:
    print("| Format | Nonzeros | File, MB | lnsflow, s | Peak, MB | HiGHS, s |\n|---|--:|--:|--:|--:|--:|")
    for suffix in (".mps", ".lp"):
        for size in (100_000, 1_000_000):
            path = folder / f"model{suffix}"
            with path.open("w") as file:
                file.writelines(generated(suffix, size))
            seconds, peak, outcome = measure("lnsflow", path)
            if outcome != "read":
                sys.exit(outcome)
            sizes = f"{size * ENTRIES_PER_ROW:,} | {path.stat().st_size / 1e6:.0f}"
            theirs = measure("highs", path)[0]
            print(f"| {suffix[1:].upper()} | {sizes} | {seconds:.2f} | {peak:.0f} | {theirs:.2f} |", flush=True)


def limits(folder: Path) -> None:
    print("| Input, gzipped | Seconds | Peak, MB | Outcome |\n|---|--:|--:|---|")
    cases = {
        "8 GB of blank lines": (b"\n", 800),
        "one line of 8 GB": (b"a", 800),
        "1 GB of words": (b"a " * 49 + b"a\n", 100),
    }
    for name, (filler, count) in cases.items():
        path = folder / "model.mps.gz"
        path.write_bytes(gzip.compress(filler * (10_000_000 // len(filler))) * count)
        seconds, peak, outcome = measure("lnsflow", path)
        print(f"| {name} | {seconds:.1f} | {peak:.0f} | {outcome} |", flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    experiments = {experiment.__name__: experiment for experiment in (public, growth, limits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=experiments)
    with tempfile.TemporaryDirectory() as folder:
        experiments[parser.parse_args(arguments).experiment](Path(folder))


if __name__ == "__main__":
    main()
