import os
import subprocess
import sys

import pytest
import yaml

from lnsflow.cli.completion import complete
from lnsflow.cli.main import main

pytestmark = pytest.mark.usefixtures("write")

PLUGIN = (
    "import lnsflow\n@lnsflow.hookimpl\ndef lnsflow_neighborhoods(): return {'lot': lambda context, wide=1: None}\n"
)


@pytest.fixture
def shown(capsys):
    def shown(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return shown


def test_cfg_prints_the_job_hydra_or_both(shown):
    line = "strategy=lns size=adaptive hydra.run.dir=/runs/${size.use} hydra/launcher=joblib --cfg"
    job, hydra, both = (yaml.safe_load(shown(f"{line} {part}")) for part in ("job", "hydra", "all"))
    assert (both, list(hydra), "hydra" in job) == (hydra | job, ["hydra"], False)
    node = hydra["hydra"]
    assert node["run"]["dir"] == job["output"] == "/runs/adaptive"
    assert (node["runtime"]["choices"]["size"], node["launcher"]["n_jobs"]) == ("adaptive", -1)


def test_a_package_is_one_part(shown):
    assert shown("strategy=lns pool=diverse --cfg job -p pool") == "# @package pool\nuse: diverse\n"
    assert shown("seed=4 -c job --package=seed") == "4\n"
    assert "JoblibLauncher" in shown("-m seed=0,1 hydra/launcher=joblib --cfg hydra -p hydra.launcher")


def test_info_names_the_plugins_and_files(write, shown):
    write("lot.py", PLUGIN)
    write("conf/strategy/own.yaml", "defaults: [lns]\n")
    everything = shown("plugin=lot.py strategy=own --info")
    for expected in ("lot.py: lot", "conf/strategy/own.yaml", "\n  strategy: lns\n", "Config search path", "seed: 0"):
        assert expected in everything
    assert "seed: 0" not in shown("--info defaults")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--cfg job -p strategy.phazes", "did you mean 'phases'"),
        ("-p seed", "add --cfg"),
        ("--cfg=jobs", "job, hydra, all"),
        ("-sc install=csh", "bash, zsh, fish"),
        ("note=x", "a leading + adds"),
    ],
)
def test_mistakes(capsys, line, expected):
    assert main(line.split()) == 2
    assert expected in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("rep", "report"),
        ("a.lp nei", "neighborhood="),
        ("--inf", "--info"),
        ("--cfg h", "hydra"),
        ("plugin=lo", "plugin=lot.py"),
        ("tracking=n", "tracking=none"),
        ("strategy=al", "strategy=alns"),
        ("-m seed=0,1 plugin=lot.py neighborhood=rins,lot", "neighborhood=rins,lot"),
        ("strategy=lns neighborhood=lot plugin=lot.py neighborhood.w", "neighborhood.wide="),
        ("+strategy.phases.improve.moves.fl", "+strategy.phases.improve.moves.flow."),
        ("strategy.phases.improve.accept=gr", "strategy.phases.improve.accept=great_deluge"),
        ("check a.lp tim", ""),
    ],
)
def test_completion(write, line, expected):
    write("lot.py", PLUGIN)
    assert complete(f"lnsflow {line}") == expected.split()


def test_bash_completes_through_the_installed_function(write):
    command = write(
        "bin/lnsflow", f"#!{sys.executable}\nfrom lnsflow.cli.main import console_script\nconsole_script()\n"
    )
    command.chmod(0o755)
    script = """
        eval "$(lnsflow -sc install=bash)"
        COMP_LINE="lnsflow pool=d" COMP_CWORD=1 $(complete -p lnsflow | grep -o '[a-z_]*_completion')
        echo "${COMPREPLY[@]}"
    """
    path = {"PATH": f"{command.parent}:{os.environ['PATH']}"}
    assert subprocess.check_output(["bash", "-c", script], env=os.environ | path, text=True) == "pool=diverse\n"
