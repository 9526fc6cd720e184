import pytest

from lnsflow.errors import InputError
from lnsflow.sweep import launcher as module
from lnsflow.sweep.plan import read_plan
from lnsflow.sweep.runner import prepare
from tests.sweep.folders import write

pytestmark = pytest.mark.usefixtures("working_folder")


@pytest.mark.parametrize(
    ("arguments", "workers", "slots", "setting"),
    [
        ("hydra/launcher=joblib", 1, 8, "n_jobs=8"),
        ("hydra/launcher=joblib hydra.launcher.n_jobs=2", 4, 2, "n_jobs=2"),
        ("hydra/launcher=joblib hydra.launcher.n_jobs=50 workers=1,3", 3, 2, "n_jobs=2"),
        ("hydra/launcher=submitit_local workers=2", 2, 4, "max_batch_size=4"),
        ("hydra/launcher=submitit_slurm workers=16", 16, None, "cpus_per_task=16"),
        ("hydra/launcher=cluster time_limit=7200", 5, None, "timeout_min=123"),
    ],
)
def test_jobs_share_eight_cores(monkeypatch, arguments, workers, slots, setting):
    monkeypatch.setattr(module, "available_cores", lambda: 8)
    write("conf/hydra/launcher/cluster.yaml", "defaults: [submitit_slurm]\ncpus_per_task: 5\n")
    plan = read_plan(["models/a.lp", "strategy=mine", *arguments.split()])
    launcher = module.choose_launcher(plan)
    jobs = prepare(plan, launcher)
    launcher.fit(jobs)
    assert (jobs[-1].config["workers"], launcher.slots) == (workers, slots)
    assert any(each.endswith(f".{setting}") for each in launcher.fitted)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("hydra/launcher=jobib", "jobib.*joblib"),
        ("hydra.launcher.n_jobs=2", "n_jobs"),
    ],
)
def test_hydras_settings_are_checked(argument, message):
    with pytest.raises(InputError, match=message):
        module.choose_launcher(read_plan(["models", argument]))
