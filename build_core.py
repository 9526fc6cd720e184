"""Compiles the core. Hatchling calls this for a wheel. Run it by hand after a change to the C++ in a checkout.

python build_core.py [TARGET [FLAG ...]]
"""

import compileall
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent
SOURCE = ROOT / "lnsflow/core/native/exports.cpp"
LIBRARY = "lnsflow/core/libcore" + (".dll" if os.name == "nt" else ".so")
# No fused multiply-add, so that a seed gives the same search on every processor.
FLAGS = ["-std=c++17", "-O3", "-shared", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off"]
ZIG = [sys.executable, "-m", "ziglang", "c++", "-mcpu=baseline", "-s"]


def system_compiler() -> list[str] | None:
    """The first that can build a C++17 library. MinGW's would need its own DLLs at run time, so Windows has none."""
    named = [shlex.split(os.environ["CXX"], posix=os.name != "nt")] if os.environ.get("CXX") else []
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder, "probe.cpp")
        probe.write_text("#include <optional>\nstd::optional<int> probe;\n")
        for compiler in named + ([] if os.name == "nt" else [["c++"], ["g++"], ["clang++"]]):
            try:
                subprocess.run([*compiler, *FLAGS, probe, "-o", Path(folder, "probe")], capture_output=True, check=True)
            except (OSError, subprocess.CalledProcessError):
                continue
            return compiler
    return None


def build(target: Path, flags: list[str]) -> None:
    """A running process may have the old library mapped, so the new one takes its name and not its place."""
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        built = Path(folder, target.name)
        subprocess.run([*(system_compiler() or ZIG), *FLAGS, *flags, SOURCE, "-o", built], check=True)
        built.replace(target)


class CoreHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return [] if system_compiler() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        if version == "editable":
            build(ROOT / LIBRARY, [])
            # As pip does for a wheel. Where Python may not write byte code, each run would begin by compiling it.
            compileall.compile_dir(ROOT / "lnsflow", quiet=1)
            return
        target = Path(self._folder.name, Path(LIBRARY).name)
        build(target, [])
        build_data["force_include"][str(target)] = LIBRARY
        # ctypes loads it, so one wheel serves every Python of a platform.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + _platform()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()


def _platform() -> str:
    name = sysconfig.get_platform()
    if name.endswith("universal2"):  # Python has both architectures, but the library only this machine's
        name = f"macosx-11.0-{os.uname().machine}"
    return name.replace("-", "_").replace(".", "_")


if __name__ == "__main__":
    build(Path(sys.argv[1]).absolute() if sys.argv[1:] else ROOT / LIBRARY, sys.argv[2:])
