"""Generators of the numbers that users' models have: big M, money in cents, tiny costs and mixed units."""

import itertools
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
from scipy import sparse

from experiments.badly_scaled.truth import Problem
from lnsflow import Model

PADDING = 120


def jobs(rng: Random, problem: Problem) -> None:
    """One machine, a big M of up to 1e9, and at times deadlines that cannot all be met."""
    count, big, whole = rng.randint(2, 4), 10 ** rng.randint(5, 9), rng.random() < 0.3
    lengths, origin = [rng.randint(2, 20) for _ in range(count)], rng.choice([0, 0, 0, 10**6])
    starts = [problem.add(rng.randint(1, 5), integer=whole) for _ in range(count)]
    deadline = rng.choice([None, None, rng.randint(5, 40)])
    for start in starts:
        problem.rows.append(({start: 1}, ">", origin + rng.randint(0, 12)))
        if deadline is not None:
            problem.rows.append(({start: 1}, "<", origin + deadline))
    for a, b in itertools.combinations(starts, 2):
        first = problem.add(0, 1, True)
        problem.rows.append(({a: 1, b: -1, first: big}, "<", big - lengths[a]))
        problem.rows.append(({b: 1, a: -1, first: -big}, "<", -lengths[b]))


def fixed_charges(rng: Random, problem: Problem) -> None:
    """Plants that a big M opens, for a demand that is tiny beside it."""
    big, flows = 10 ** rng.randint(5, 9), []
    for _ in range(rng.randint(2, 5)):
        flows.append(problem.add(rng.randint(1, 9)))
        problem.rows.append(({flows[-1]: 1, problem.add(rng.randint(20, 900), 1, True): -big}, "<", 0))
    for _ in range(2):
        problem.rows.append(({j: rng.randint(1, 4) for j in rng.sample(flows, 2)}, ">", rng.randint(1, 60)))


def equations(rng: Random, problem: Problem) -> None:
    """Two equations of ten digits or more in two large integers and perhaps a small one."""
    point = {problem.add(rng.randint(1, 9), None, True): rng.randint(10**6, 10 ** rng.randint(7, 10)) for _ in "uv"}
    if rng.random() < 0.5:
        point[problem.add(rng.randint(-9, 9), 30, True)] = rng.randint(0, 30)
    first = {j: rng.randint(11, 99) for j in point}
    second = first
    while first[0] * second[1] == first[1] * second[0]:
        second = {j: rng.randint(11, 99) for j in point}
    for terms in (first, second):
        miss = rng.choice([0, 0, rng.randint(1, 90)])
        problem.rows.append((terms, "=", sum(a * point[j] for j, a in terms.items()) + miss))


def subset_sum(rng: Random, problem: Problem) -> None:
    """Amounts in cents, or in units with two decimals, that must add up exactly."""
    unit, top = rng.choice([1, 1, Fraction(1, 100)]), 10 ** rng.randint(6, 10)
    amounts = {problem.add(rng.randint(1, 3), 1, True): rng.randint(top // 10, top) for _ in range(rng.randint(6, 11))}
    total = sum(amount for amount in amounts.values() if rng.random() < 0.5) + rng.choice([0, rng.randint(1, 5)])
    problem.rows.append(({j: amount * unit for j, amount in amounts.items()}, "=", total * unit))


def choices(rng: Random, problem: Problem) -> None:
    """One option from each group, under budgets of ten digits."""
    groups = [[problem.add(rng.randint(10**5, 10**7), 1, True) for _ in range(3)] for _ in range(rng.randint(3, 4))]
    problem.rows += [(dict.fromkeys(group, 1), "=", 1) for group in groups]
    for sense in "><":
        terms = {j: rng.randint(10**9, 10**10) for group in groups for j in group}
        problem.rows.append((terms, sense, len(groups) * rng.randint(45, 65) * 10**8))


def tiny_costs(rng: Random, problem: Problem) -> None:
    """Costs down to 1e-9: on items, or on large amounts beside an ordinary charge."""
    unit, size = Fraction(1, 10 ** rng.randint(6, 9)), 10 ** rng.randint(6, 8)
    if rng.random() < 0.4:
        weights = {problem.add(-rng.randint(1, 99) * unit, 1, True): rng.randint(5, 60) for _ in range(9)}
        problem.rows.append((weights, "<", rng.randint(60, 200)))
        return
    amounts = [problem.add(-rng.randint(1, 9) * unit, rng.choice([None, rng.randint(1, 9) * size])) for _ in range(4)]
    switch = {problem.add(rng.randint(1, 5), 1, True): -rng.randint(1, 9) * size} if rng.random() < 0.6 else {}
    for _ in range(2):
        problem.rows.append(({j: rng.randint(1, 3) for j in amounts} | switch, "<", rng.randint(5, 20) * size))


def oversized_items(rng: Random, problem: Problem) -> None:
    """A knapsack in which the most valuable items are far too heavy."""
    weights = {problem.add(-rng.randint(1, 9), 1, True): rng.randint(1, 4) for _ in range(rng.randint(1, 5))}
    for _ in range(rng.randint(1, 2)):
        weight = rng.randint(1, 9) * 10 ** rng.randint(5, 9)
        weights[problem.add(-weight * rng.randint(2, 9), 1, True)] = weight
    problem.rows.append((weights, "<", rng.randint(1, 7)))


def mixed_ranges(rng: Random, problem: Problem) -> None:
    """Rows around a planted point, with coefficients from 1e-4 to 1e5."""
    point = {problem.add(rng.randint(1, 9)): rng.randint(0, 10 ** rng.randint(1, 5)) for _ in range(4)}
    point |= {problem.add(rng.randint(-99, 99), 3, True): rng.randint(0, 3) for _ in range(rng.randint(0, 2))}
    for sense in rng.choices("<>=", k=rng.randint(3, 5)):
        terms = {
            j: rng.choice([-1, 1]) * rng.randint(100, 999) * Fraction(10) ** rng.randint(-6, 2)
            for j in rng.sample(list(point), 3)
        }
        room = {"<": 1, ">": -1, "=": 0}[sense] * rng.randint(0, 50)
        problem.rows.append((terms, sense, sum(a * point[j] for j, a in terms.items()) + room))


def rays(rng: Random, problem: Problem) -> None:
    """A faint ray beside a penalty. A tiny coefficient may end it, and an equation may leave no solution."""
    free = problem.add(-Fraction(1, 10 ** rng.randint(0, 6)), None, rng.random() < 0.5)
    plain, penalised = problem.add(0, 10, True), problem.add(10 ** rng.randint(3, 9), 10, True)
    problem.rows.append(({plain: 2, penalised: rng.choice([3, 3, 3, 4])}, "=", 7))
    if rng.random() < 0.4:
        problem.rows.append(({free: Fraction(1, 10 ** rng.randint(8, 13)), plain: rng.randint(0, 1)}, "<", 5))


FAMILIES = [jobs, fixed_charges, equations, subset_sum, choices, tiny_costs, oversized_items, mixed_ranges, rays]


def generate(seed: int) -> tuple[str, Model, float]:
    """A name, a model and its optimum. Every fourth is padded, so that it is too large for exact arithmetic."""
    rng, problem, family = Random(seed), Problem(), FAMILIES[seed % len(FAMILIES)]
    family(rng, problem)
    model, optimum, padded = problem.model(), problem.optimum(), seed % 4 == 3
    if rng.random() < 0.5:
        model, optimum = replace(model, cost=-model.cost, maximize=True), -optimum
    return family.__name__ + " padded" * padded, pad(model) if padded else model, optimum


def pad(model: Model) -> Model:
    """With binaries that cost nothing, of which no two neighbours may be chosen."""
    chain = sparse.eye_array(PADDING) + sparse.eye_array(PADDING, k=1)
    zeros, ones = np.zeros(PADDING), np.ones(PADDING)
    return Model.build(
        np.append(model.cost, zeros),
        sparse.block_diag([model.matrix, chain]),
        *(np.append(model.row_lower, zeros), np.append(model.row_upper, ones)),
        *(np.append(model.lower, zeros), np.append(model.upper, ones), np.append(model.integer, ones)),
        maximize=model.maximize,
    )
