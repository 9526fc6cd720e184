"""In a process of its own, as python-mip's CBC cannot load beside OR-Tools."""

import subprocess
import sys

from tests.command import PATIENCE, ROOT

SCRIPT = """
import lnsflow, mip, pytest

model = mip.Model(solver_name=mip.CBC)
model.verbose = 0
desk, lamp = (model.add_var(name, 0, 9, var_type=mip.INTEGER) for name in ("desk", "lamp"))
glue = model.add_var("glue", 0, 1.5)
model += 4 * desk + 3 * lamp + glue <= 15.5
model += desk - lamp >= -1
model.objective = mip.maximize(5 * desk + 4 * lamp + 1.5 * glue + 7)
result = lnsflow.solve(model, "solver", workers=1, start={desk: 1, "lamp": 1})
model.optimize()
assert (result.status, result.start_objective) == ("optimal", 16)
assert result.objective == pytest.approx(model.objective_value)
assert [result.values[each] for each in (desk, lamp, glue)] == pytest.approx([desk.x, lamp.x, glue.x])
assert result.pool[0].values[glue] == result.values["glue"] == 1.5

model += 0 * desk >= 1
assert lnsflow.solve(model, workers=1).status == "infeasible"
model.add_sos([(desk, 1), (lamp, 2)], 1)
with pytest.raises(lnsflow.InputError, match="SOS sets"):
    lnsflow.solve(model)
model.lazy_constrs_generator = mip.ConstrsGenerator()
with pytest.raises(lnsflow.InputError, match="lazy_constrs_generator"):
    lnsflow.solve(model)
"""


def test_a_model_agrees_with_its_own_solver_and_what_cannot_be_read_is_refused():
    ran = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=PATIENCE, cwd=ROOT)
    assert ran.returncode == 0, ran.stderr
