"""A single run composes without Hydra, to start sooner. These hold it to Hydra's result."""

import json
from pathlib import Path

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import ConfigCompositionException
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

from lnsflow import InputError
from lnsflow.config.built_ins import STRATEGIES
from lnsflow.config.compose import compose_config
from lnsflow.config.groups import CONF
from lnsflow.sweep.jobs import compose_jobs
from lnsflow.sweep.plan import read_plan


def by_hydra(*overrides):
    Path("conf").mkdir(exist_ok=True)
    search_path = f"hydra.searchpath=['file://{Path('conf').absolute()}']"
    with initialize_config_dir(str(CONF), version_base=None):
        return OmegaConf.to_container(compose("config", [search_path, *overrides]), resolve=True)


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_built_in_strategies(write, name):
    overrides = [f"strategy={name}", "solver=highs", "time_limit=1e1", "+strategy.stop.time.seconds=3"]
    theirs = by_hydra(*overrides)
    theirs["strategy"]["name"] = name
    write("theirs.yaml", yaml.safe_dump(theirs, sort_keys=False))
    assert compose_config(["config=theirs.yaml"]) == compose_config(overrides)  # this expands Hydra's presets too


counts = st.integers(1, 9)
names = st.sampled_from("abc")
limits = st.dictionaries(st.sampled_from(["nodes", "seconds"]), counts, min_size=1)
moves = st.fixed_dictionaries({"repeat": counts | st.just("${time_limit}")}, optional={"solver": limits})
files = st.dictionaries(names, moves, min_size=1).map(lambda each: {"phases": {"p": {"moves": {"z": {}, **each}}}})
defaults = st.permutations(["first", "second", "_self_", {"/solver@vars.s": "highs"}])
MOVES = "strategy.phases.p.moves"
overrides = st.one_of(
    st.builds("++{}.{}.repeat={}".format, st.just(MOVES), names, counts),
    st.builds("++{}.{}={{solver:{{nodes:{}}}}}".format, st.just(MOVES), names, counts),
    st.builds("++{}.{}={{weight:{}e-1}}".format, st.just(MOVES), names, counts),
    st.builds("~{}.{}".format, st.just(MOVES), names),
    st.builds("{}={}".format, st.sampled_from(["seed", "time_limit", "++solver.nodes", "++note.n"]), counts),
    st.builds("++label={}".format, st.sampled_from(["text", "'a b'", "[1,x]", "null", "true", "1e3", "${seed}"])),
    st.sampled_from(["solver=highs", "solver=cp_sat"]),
)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(first=files, second=files, own=files, order=defaults, arguments=st.lists(overrides, max_size=6))
def test_random_files_and_overrides_in_a_run_a_sweep_and_hydra(write, first, second, own, order, arguments):
    for name, content in {"first": first, "second": second, "own": {"defaults": order, **own}}.items():
        write(f"conf/strategy/{name}.yaml", yaml.safe_dump(content, sort_keys=False))
    arguments = ["strategy=own", "workers=1", f"model={write('a.lp', '')}", *arguments]
    try:
        theirs = by_hydra(*arguments)
    except ConfigCompositionException:
        with pytest.raises(InputError, match="to remove"):
            compose_config(arguments)
        return
    ours = compose_config(arguments)
    assert [job.config for job in compose_jobs(read_plan(arguments))] == [ours]
    ours.pop("free_keys", None)
    del ours["strategy"]["name"]
    assert ours == theirs
    assert json.dumps(ours["strategy"]["phases"]) == json.dumps(theirs["strategy"]["phases"])  # the order counts
