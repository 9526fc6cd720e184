"""Small random models as plain data, for each writer to build with its own library."""

import random
from dataclasses import dataclass, field

INF = float("inf")
BOUNDS = [(0, INF), (-INF, INF), (-INF, -1), (-INF, 6), (-4, INF), (-7, -2), (-3, 5), (0, 9), (2, 2), (1, 8), (0, 0)]


@dataclass
class Variable:
    name: str
    kind: str  # C, I, B, S (semi-continuous), N (semi-integer) or P (partial integer, below 3)
    lower: float
    upper: float
    cost: float


@dataclass
class Plan:
    maximize: bool
    constant: float
    variables: list = field(default_factory=list)
    rows: list = field(default_factory=list)  # terms, lower, upper
    lazy: list = field(default_factory=list)  # terms, upper
    cuts: list = field(default_factory=list)  # terms, upper
    sets: list = field(default_factory=list)  # type, columns, weights
    indicators: list = field(default_factory=list)  # arrow, switch, value, terms, sense, side
    functions: list = field(default_factory=list)  # kind, result, operands, constants
    curves: list = field(default_factory=list)  # result or None, argument, xs, ys


def make_plan(seed, features, odd_names=()):
    """Every variable is held within ±30 by a row, and most rows hold at one point, so most plans have an optimum."""
    rng = random.Random(seed)
    plan = Plan(rng.random() < 0.5 and "max" in features, rng.choice([0, 12.5, -40]) * ("constant" in features))
    spare, point = rng.sample(list(odd_names), min(len(odd_names), 5)), []

    def variable(kind, lower, upper):
        name = spare.pop() if spare and rng.random() < 0.6 else f"v{len(point)}" + "_long" * rng.choice([0, 0, 9])
        plan.variables.append(Variable(name, kind, lower, upper, rng.choice([0, 1, -1, 2.5, -3, 0.125, 7])))
        point.append(max(lower, min(upper, rng.randint(-3, 3))))
        if upper - lower == INF:
            plan.rows.extend([({len(point) - 1: 1}, -30, INF), ({len(point) - 1: 2}, -INF, 59)])
        return len(point) - 1

    def some(feature, most=2):
        return range(rng.randint(0, most) if feature in features else 0)

    def terms(columns, choices=(1, -1, 2, -3, 0.5, 1.25)):
        chosen = {j: rng.choice(choices) for j in rng.sample(columns, rng.randint(1, min(4, len(columns))))}
        return chosen, sum(value * point[j] for j, value in chosen.items())

    numbers = [variable(kind, *rng.choice(BOUNDS)) for kind in "CCII"]
    binaries = [variable("B", 0, 1) for _ in range(4)]
    numbers += [variable(kind, 2, rng.choice([8, INF])) for kind in "SN" for _ in some(kind, 1)]
    numbers += [variable("P", 0, 9) for _ in some("P")]
    for _ in range(rng.randint(1, 4)):
        row, at = terms(numbers + binaries)
        sides = [(-INF, at + 2.5), (at - 1.5, INF), (at, at)] + [(at - 2, at + 1.5)] * ("ranges" in features)
        plan.rows.append((row, *rng.choice(sides)))
    plan.rows += [({}, -INF, 3) for _ in some("empty", 1)]
    plan.rows += [(terms(numbers)[0], -INF, INF) for _ in some("free", 1)]
    plan.lazy += [(row, at + 1) for row, at in (terms(numbers) for _ in some("lazy"))]
    plan.cuts += [(terms(numbers)[0], 1000) for _ in some("lazy", 1)]
    around_zero = [variable("C", -2, 4) for _ in range(3)] if "sets" in features else []
    plan.sets += [(rng.choice([1, 2]), around_zero, rng.sample([-2, 0, 1, 2.5], 3)) for _ in some("sets")]
    for arrow in ("->", "<-", "<->"):
        for _ in some(arrow):
            whole = rng.random() < 0.5 or (arrow != "->" and "continuous <->" not in features)
            row, at = terms(numbers[2:4], (1, -2, 3)) if whole else terms(numbers)
            plan.indicators.append((arrow, rng.choice(binaries), rng.randint(0, 1), row, rng.choice("LGE"), round(at)))
    for kind in ("AND", "OR"):
        plan.functions += [(kind, variable("B", 0, 1), rng.sample(binaries, 2), []) for _ in some(kind, 1)]
    for kind in ("MAX", "ABS", "MIN", "NORM 1", "NORM INF"):
        for _ in some(kind, 1):
            operands = rng.sample(numbers, 1 if kind == "ABS" else 2)
            constants = [rng.choice([-2.5, 0, 3])] if kind in ("MAX", "MIN") and rng.random() < 0.5 else []
            numbers.append(variable("C", -INF, INF))
            plan.functions.append((kind, numbers[-1], operands, constants))
    for feature in ("curves", "curve costs"):
        plain = [j for j in numbers if plan.variables[j].kind in "CI"]  # Gurobi misprices a semi-continuous zero
        for argument in rng.sample(plain, len(some(feature))):
            xs = sorted(rng.sample(range(-5, 6), 4))
            xs.insert(2, xs[rng.choice([1, 2])]) if rng.random() < 0.6 else None
            result = variable("C", -INF, INF) if feature == "curves" else None
            plan.curves.append((result, argument, xs, rng.sample(range(-4, 5), len(xs))))
            if result is None:
                plan.variables[argument].cost = 0
    return plan
