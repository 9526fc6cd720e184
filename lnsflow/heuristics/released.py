"""The `parameters` that release f4ec65b gave `local_search`: the names of Local-MIP's setters."""

from typing import Any

from lnsflow.solvers.answers import UnsupportedError
from lnsflow.solvers.protocol import RawParameters

_COUNTERPARTS = {
    "tabu_base": "tabu",
    "tabu_variation": "tabu_variation",
    "bms_unsat_con": "rows",
    "bms_mtm_unsat_op": "moves",
}
_WITH_NO_COUNTERPART = """
    activity_period bms_easy_op bms_flip_op bms_mtm_sat_op bms_random_op bms_sat_con bound_strengthen break_eq_feas
    feas_tolerance lift_scoring_method log_obj model_file neighbor_scoring_method opt_tolerance param_set_file
    restart_method restart_step sol_path split_eq start_method start_sol_path time_limit weight_method
    weight_smooth_probability zero_tolerance
"""


def tactic_changes(parameters: RawParameters) -> dict[str, Any]:
    """The fields of `Tactic` that `parameters` set. Those with no counterpart are taken, and do nothing."""
    for name, value in parameters.items():
        counted = name in (*_COUNTERPARTS, "random_seed") and isinstance(value, int) and value >= 0
        if not counted and name not in _WITH_NO_COUNTERPART.split():
            raise UnsupportedError(f"local_search has no parameter {name!r} that takes the value {value!r}")
    return {field: min(int(parameters[name]), 2**30) for name, field in _COUNTERPARTS.items() if name in parameters}
