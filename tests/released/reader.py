"""A plugin with a stage of each common kind. Each reads every field that the release documented for it."""

from dataclasses import dataclass
from pathlib import Path

from lnsflow import Arm, Attempt, Backend, Outcome, Plan, Status, hookimpl, memory, param

FIELDS = {
    "context": "model references size rng relaxation root_relaxation sub_relaxation values count fix free free_highest",
    "state": "model time_limit sign step elapsed best current pool closest start relaxation root_relaxation "
    "sub_relaxation bound improved_at stalled_moves moves phase_moves phase_began shared progress stalled_seconds "
    "worthwhile_gain better_than",
    "arm": "move solver_name solver position pooled repeat weight share stalled_share proof_share late_share "
    "resumable calls seconds running",
    "plan": "arm neighborhood references size limits cutoff hint must_move extra extra_is_exact restriction",
    "attempt": "plan outcome solution gain new_best accepted seconds bound improves_reference",
    "outcome": "status solutions bound relaxation seconds finished unbounded near error unsupported proved",
    "job": "model limits cutoff hint seed live channel",
    "limits": "seconds nodes stall_nodes solutions deterministic",
    "model": "name names cost matrix lower upper row_lower row_upper integer integers rows columns maximize",
}


def read(**objects):
    """Leaves a file for each kind of object that was read whole, from whichever process."""
    for kind, each in objects.items():
        for field in FIELDS[kind].split():
            getattr(each, field)
        Path(f"{kind}.read").touch()


def head(context, width=5):
    read(context=context, model=context.model)
    assert context.model.names[context.model.integers[0]].startswith("setup[")
    return context.free(context.rng.choice(context.model.integers, width))


@dataclass
class Last:
    seen: list = memory(list)

    def __call__(self, arms: list[Arm], state, rng):
        read(arm=arms[-1], state=state)
        return arms[-1]

    def observe(self, attempt: Attempt, state):
        read(attempt=attempt, outcome=attempt.outcome)
        self.seen.append(attempt.gain)


@dataclass
class Hurry:
    factor: float = param(0.5, "The factor on the size", above=0)

    def __call__(self, plan: Plan, state, rng):
        read(plan=plan)
        plan.size *= self.factor


@dataclass
class Idle(Backend):
    def __call__(self, job):
        read(job=job, limits=job.limits)
        return Outcome(Status.NOTHING)


@hookimpl
def lnsflow_neighborhoods():
    return {"head": head}


@hookimpl
def lnsflow_selectors():
    return {"last": Last}


@hookimpl
def lnsflow_diversifications():
    return {"hurry": Hurry}


@hookimpl
def lnsflow_solvers():
    return {"idle": Idle}


@hookimpl
def lnsflow_sizes():
    return {"third": lambda arm, state: 1 / 3}


@hookimpl
def lnsflow_acceptances():
    return {"strict": lambda objective, state, rng: state.better_than(objective)}
