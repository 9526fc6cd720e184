"""Each function builds a plan with a real library, writes it in every format that it has, and solves it.

It returns the optimum, or None if there is no solution, and the names that it wrote under `folder`.
"""

import subprocess
import warnings

import pytest

from tests.formats.plans import INF

LINEAR = {"max", "constant", "ranges", "empty"}
LOGICAL = {"S", "N", "sets", "lazy", "->"}
FUNCTIONS = {"AND", "OR", "MIN", "MAX", "ABS", "curves"}
ODD = ["end", "bin", "free", "st", "e1", "E", "x(1,2)", "a.b#c", "max", "S1", "RHS", "MAX", "pwl", "model", "Bounds"]
WILD = ["1st", "2d1", "at_8:30", "a=b", "a*b", "(a", "x^2", "a<b", "a\\b", "größe", ".5x", "('a',_1)"]


def total(terms, columns, nothing=0):
    return sum((value * columns[j] for j, value in terms.items()), nothing)


def compare(left, sense, side):
    return left <= side if sense == "L" else left >= side if sense == "G" else left == side


def sense_and_side(lower, upper):
    return ("E", lower) if lower == upper else ("L", upper) if lower == -INF else ("G", lower)


def is_range(lower, upper):
    return -INF < lower < upper < INF


def gurobi(plan, folder):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0, "MIPGap": 0, "Threads": 1}) as env, gp.Model(env=env) as m:
        x = [m.addVar(v.lower, v.upper, v.cost, v.kind, v.name) for v in plan.variables]
        m.ModelSense, m.ObjCon = -1 if plan.maximize else 1, plan.constant
        for terms, lower, upper in plan.rows:
            if is_range(lower, upper):
                m.addRange(total(terms, x), lower, upper)
            else:
                m.addConstr(compare(total(terms, x, gp.LinExpr()), *sense_and_side(lower, upper)))
        for level, rows in ((2, plan.lazy), (-1, plan.cuts)):
            for terms, upper in rows:
                m.addConstr(total(terms, x) <= upper).Lazy = level
        for kind, columns, weights in plan.sets:
            m.addSOS(kind, [x[j] for j in columns], weights)
        for _, switch, value, terms, sense, side in plan.indicators:
            m.addGenConstrIndicator(x[switch], value, compare(total(terms, x), sense, side))
        for kind, result, operands, constants in plan.functions:
            operands = [x[j] for j in operands]
            if kind.startswith("NORM"):
                m.addGenConstrNorm(x[result], operands, float(kind[5:]))
            else:
                getattr(m, f"addGenConstr{kind.title()}")(
                    x[result], operands[0] if kind == "ABS" else operands, *constants
                )
        for result, argument, xs, ys in plan.curves:
            m.setPWLObj(x[argument], xs, ys) if result is None else m.addGenConstrPWL(x[argument], x[result], xs, ys)
        for name in (names := ["m.lp", "m.mps", "m.rlp", "m.rew"]):
            m.write(str(folder / name))
        m.optimize()
        return m.ObjVal if m.SolCount else None, names


def cplex(plan, folder):
    m = pytest.importorskip("cplex").Cplex()
    m.set_results_stream(None), m.set_log_stream(None), m.set_warning_stream(None)
    (
        m.parameters.mip.tolerances.mipgap.set(0),
        m.parameters.mip.tolerances.integrality.set(0),
        m.parameters.threads.set(1),
    )
    for v in plan.variables:
        m.variables.add([v.cost], [max(v.lower, -1e20)], [min(v.upper, 1e20)], v.kind, [v.name])
    m.objective.set_offset(plan.constant), m.objective.set_sense(-1 if plan.maximize else 1)

    def pair(terms):
        return [list(terms), list(terms.values())]

    for terms, lower, upper in plan.rows:
        sense, side = ("R", lower) if is_range(lower, upper) else sense_and_side(lower, upper)
        m.linear_constraints.add([pair(terms)], sense, [min(side, 1e20)], [upper - lower if sense == "R" else 0])
    advanced = m.linear_constraints.advanced
    for add, rows in ((advanced.add_lazy_constraints, plan.lazy), (advanced.add_user_cuts, plan.cuts)):
        for terms, upper in () if plan.curves else rows:  # beside a curve, CPLEX may break a lazy row
            add([pair(terms)], "L", [upper])
    for kind, columns, weights in plan.sets:
        m.SOS.add(str(kind), [columns, weights])
    for arrow, switch, value, terms, sense, side in plan.indicators:
        m.indicator_constraints.add(
            pair(terms), sense, side, switch, 1 - value, indtype=1 + ["->", "<-", "<->"].index(arrow)
        )
    for result, argument, xs, ys in plan.curves:
        m.pwl_constraints.add(result, argument, -0.5, 0.25, xs, ys)
    for name in (names := ["m.lp"] if plan.maximize else ["m.lp", "m.mps", "m.rew"]):  # in MPS it negates a maximum
        m.write(str(folder / name))
    m.solve()
    return m.solution.get_objective_value() if m.solution.is_primal_feasible() else None, names


def docplex(plan, folder):
    pytest.importorskip("cplex")
    m = pytest.importorskip("docplex.mp.model").Model()
    m.parameters.mip.tolerances.mipgap, m.parameters.threads = 0, 1
    make = {"C": m.continuous_var, "I": m.integer_var, "S": m.semicontinuous_var, "N": m.semiinteger_var}
    x = [
        m.binary_var(v.name) if v.kind == "B" else make[v.kind](max(v.lower, -1e20), min(v.upper, 1e20), v.name)
        for v in plan.variables
    ]
    objective = plan.constant + m.sum(v.cost * each for v, each in zip(plan.variables, x, strict=True))
    for terms, lower, upper in plan.rows:
        row = total(terms, x, m.linear_expr())
        m.add_range(lower, row, upper) if is_range(lower, upper) else m.add(compare(row, *sense_and_side(lower, upper)))
    for add, rows in ((m.add_lazy_constraint, plan.lazy), (m.add_user_cut_constraint, plan.cuts)):
        for terms, upper in () if plan.curves else rows:  # beside a curve, CPLEX may break a lazy row
            add(total(terms, x) <= upper)
    for kind, columns, _ in plan.sets:
        m.add_sos([x[j] for j in columns], kind)
    for arrow, switch, value, terms, sense, side in plan.indicators:
        row = compare(total(terms, x), sense, side)
        if arrow == "<-":
            m.add(m.if_then(row, x[switch] == value))
        else:
            (m.add_indicator if arrow == "->" else m.add_equivalence)(x[switch], row, value)
    functions = {"AND": m.logical_and, "OR": m.logical_or, "MIN": m.min, "MAX": m.max, "ABS": m.abs}
    for kind, result, operands, constants in plan.functions:
        m.add(x[result] == functions[kind](*(x[j] for j in operands), *constants))
    for result, argument, xs, ys in plan.curves:
        m.add(x[result] == m.piecewise(-0.5, list(zip(xs, ys, strict=True)), 0.25)(x[argument]))
    m.set_objective("max" if plan.maximize else "min", objective)
    m.export_as_lp(str(folder / "m.lp"))
    return m.objective_value if m.solve() else None, ["m.lp"]


def xpress(plan, folder):
    xp = pytest.importorskip("xpress")
    with warnings.catch_warnings(action="ignore"):  # of its community licence
        m = xp.problem()
    m.controls.outputlog, m.controls.miprelstop, m.controls.threads = 0, 0, 1
    kinds = {"C": xp.continuous, "I": xp.integer, "B": xp.binary, "S": xp.semicontinuous, "N": xp.semiinteger}

    def variable(v):
        lower, threshold = {"S": (0, v.lower), "N": (0, v.lower), "P": (0, 3)}.get(v.kind, (max(v.lower, -1e20), None))
        extra = {} if threshold is None else {"threshold": threshold}
        return m.addVariable(v.name, lower, min(v.upper, 1e20), vartype=kinds.get(v.kind, xp.partiallyinteger), **extra)

    x = [variable(v) for v in plan.variables]
    objective = plan.constant + xp.Sum(v.cost * each for v, each in zip(plan.variables, x, strict=True))
    m.setObjective(objective, sense=xp.maximize if plan.maximize else xp.minimize)
    for terms, lower, upper in plan.rows:
        m.addConstraint(xp.constraint(body=total(terms, x, 0 * x[0]), lb=max(lower, -1e20), ub=min(upper, 1e20)))
    for mark, rows in ((m.loadDelayedRows, plan.lazy), (m.loadModelCuts, plan.cuts)):
        if rows := [total(terms, x) <= upper for terms, upper in rows]:
            m.addConstraint(rows), mark(rows)
    for k, (kind, columns, weights) in enumerate(plan.sets):
        m.addSOS([x[j] for j in columns], weights, type=kind, name=f"S{k + 1}")
    for _, switch, value, terms, sense, side in plan.indicators:
        m.addIndicator(x[switch] == value, compare(total(terms, x), sense, side))
    for kind, result, operands, constants in plan.functions:
        m.addGenCons([xp.GenConsType[kind]], [x[result]], [0], [x[j] for j in operands], [0], constants)
    for result, argument, xs, ys in plan.curves:
        m.addPwlCons([x[argument]], [x[result]], [0], xs, ys)
    m.writeProb(str(folder / "m.lp"), "l"), m.writeProb(str(folder / "m.mps"), "")
    m.optimize()
    return m.attributes.objval if m.attributes.solstatus == xp.SolStatus.OPTIMAL else None, ["m.lp", "m.mps"]


def glpk(plan, folder):
    g = pytest.importorskip("swiglpk")
    g.glp_term_out(g.GLP_OFF)
    m = g.glp_create_prob()

    def sides(lower, upper):
        kinds = [[g.GLP_FR, g.GLP_UP], [g.GLP_LO, g.GLP_FX if lower == upper else g.GLP_DB]]
        return kinds[lower > -INF][upper < INF], lower, upper

    g.glp_set_obj_dir(m, g.GLP_MAX if plan.maximize else g.GLP_MIN), g.glp_set_obj_coef(m, 0, plan.constant)
    for v in plan.variables:
        j = g.glp_add_cols(m, 1)
        g.glp_set_col_name(m, j, v.name), g.glp_set_obj_coef(m, j, v.cost)
        g.glp_set_col_bnds(m, j, *sides(v.lower, v.upper))
        g.glp_set_col_kind(m, j, g.GLP_CV if v.kind == "C" else g.GLP_IV)
    for terms, lower, upper in plan.rows:
        i, columns, values = g.glp_add_rows(m, 1), g.intArray(len(terms) + 1), g.doubleArray(len(terms) + 1)
        for k, (j, value) in enumerate(terms.items(), 1):
            columns[k], values[k] = j + 1, value
        g.glp_set_mat_row(m, i, len(terms), columns, values), g.glp_set_row_bnds(m, i, *sides(lower, upper))
    g.glp_write_lp(m, None, str(folder / "m.lp"))
    g.glp_write_mps(m, g.GLP_MPS_FILE, None, str(folder / "free.mps"))
    g.glp_write_mps(m, g.GLP_MPS_DECK, None, str(folder / "fixed.mps"))
    g.glp_simplex(m, None), g.glp_intopt(m, None)
    optimum = g.glp_mip_obj_val(m) if g.glp_mip_status(m) == g.GLP_OPT else None
    g.glp_delete_prob(m)
    return optimum, ["m.lp"] if plan.maximize else ["m.lp", "free.mps", "fixed.mps"]  # its MPS has no sense


def pulp(plan, folder):
    pl = pytest.importorskip("pulp")
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        m = pl.LpProblem("m", pl.LpMaximize if plan.maximize else pl.LpMinimize)
        x = [
            pl.LpVariable(v.name, *(None if abs(end) == INF else end for end in (v.lower, v.upper)), kind)
            for v, kind in ((v, "Continuous" if v.kind == "C" else "Integer") for v in plan.variables)
        ]
        m += pl.lpSum(v.cost * each for v, each in zip(plan.variables, x, strict=True))
        for k, (terms, lower, upper) in enumerate(plan.rows):
            m += compare(total(terms, x, pl.LpAffineExpression()), *sense_and_side(lower, upper)), f"{k}:r<={k}"
        m.writeLP(str(folder / "m.lp")), m.writeMPS(str(folder / "m.mps"))
        solved = m.solve(pl.PULP_CBC_CMD(msg=False, options=["preprocess off"])) == pl.LpStatusOptimal
    return (m.objective.value() or 0.0) if solved else None, ["m.lp", "m.mps"]


def cbc(plan, folder):
    """PuLP's copy of CBC writes again what PuLP wrote."""
    optimum, _ = pulp(plan, folder)
    program = pytest.importorskip("pulp").PULP_CBC_CMD.pulp_cbc_path
    for name in (names := ["cbc.lp", "cbc.mps"]):
        command = [program, "m.mps", "-presolve", "off", "-export", name]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return optimum, names


WRITERS = {
    gurobi: (
        LINEAR | LOGICAL | FUNCTIONS | {"free", "NORM 1", "NORM INF", "curve costs"},
        [*ODD, *WILD, "a-b", "x[1,-2]", "A->B", "7", "a,b"],
    ),
    cplex: (LINEAR | LOGICAL | {"free", "<-", "<->", "continuous <->", "curves"}, [*ODD, "x[1]", "a b", "1st"]),
    docplex: (LINEAR | LOGICAL | FUNCTIONS | {"<-", "<->"}, [*ODD, "x[1]", "a b", "1st", "a-b"]),
    xpress: (LINEAR | LOGICAL | FUNCTIONS | {"free", "P"}, [*ODD, *WILD, "x[1,-2]", "a b", "a@b"]),
    glpk: (LINEAR, [*ODD, "x[1,-2]", "a b", "1st", "a'b"]),
    pulp: ({"max", "empty"}, [*ODD, *WILD, "x[1,-2]", "123"]),
    cbc: ({"empty"}, ["x(1,2)", "e1", "a.b#c", "1st"]),
}
