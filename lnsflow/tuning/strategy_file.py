"""The tuned strategy as a file that needs no other."""

import json
from collections.abc import Mapping
from typing import Any

from lnsflow.config.scaled_values import is_scaled
from lnsflow.sweep.jobs import first_composition
from lnsflow.sweep.plan import SweepPlan
from lnsflow.tracking.files import yaml_text

SETS = {"training": "tuned on", "held_out": "held out"}


def strategy_text(plan: SweepPlan, summary: Mapping[str, Any]) -> str:
    composition = first_composition(plan)
    config = composition.config
    base = config["strategy"].pop("name")
    settings = f"time_limit={config['time_limit']} workers={config['workers']} solver={config['solver'].get('use')}"
    lines = [f"Tuned from {json.dumps(base)} with {settings}:"]
    lines += [f"  {json.dumps(key)[1:-1]}: {json.dumps(value)}" for key, value in summary["values"].items()]
    lines += [
        f"Mean primal integral on the models {words}: {scores['tuned']:.2%}, against {scores['default']:.2%} before."
        for key, words in SETS.items()
        if (scores := summary.get(key))
    ]
    strategy = _with_interpolations(config["strategy"], composition.written)
    return "".join(f"# {line}\n" for line in lines) + yaml_text(strategy)


def _with_interpolations(resolved: Any, written: Any) -> Any:
    """A limit written as `${time_limit}`, or as a `paper` and a `short` value, must go on following the run's."""
    if isinstance(resolved, dict) and isinstance(written, dict):
        return {key: _with_interpolations(value, written.get(key)) for key, value in resolved.items()}
    follows = "${" in written if isinstance(written, str) else is_scaled(written)
    return written if follows else resolved
