"""The examples in the page on sweeps and tuning are valid. They take minutes, so they are checked and not run."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from lnsflow.cli import tune
from lnsflow.cli.main import main
from lnsflow.tuning.study import check_space
from lnsflow.tuning.task import read_task
from tests.command import ROOT
from tests.sweep.folders import write

pytestmark = pytest.mark.usefixtures("working_folder")


def save_examples(name):
    page = (ROOT / "docs" / name).read_text()
    shutil.copytree(ROOT / "examples", "examples")
    for text, path in re.findall(r"^```yaml\n(# (\S+)\n.*?)^```", page, re.MULTILINE | re.DOTALL):
        write(path, text)
    return page


def test_sweeps(capsys):
    page = save_examples("sweeps.md")
    commands = re.findall(r"^lnsflow ((?:-m|experiment).*)", page, re.MULTILINE)
    commands += [f"-m models/a.lp {each}" for each in re.findall(r"^\| `('?(?:strategy|seed)\S+)`", page, re.MULTILINE)]
    assert len(commands) == 8
    for command in commands:
        assert main([*shlex.split(command), "--cfg"]) == 0, command
        assert capsys.readouterr().out.count("\n") > 1, command


def test_tuning():
    save_examples("sweeps.md")
    write("help.yaml", textwrap.dedent(tune.HELP.split("\n\n")[2]))
    for name in ("space.yaml", "help.yaml"):
        task = read_task(Path(name), [])
        check_space(task)
        assert (len(task.space.distributions), task.trials) == (3, 30)
