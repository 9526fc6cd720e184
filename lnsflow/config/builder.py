"""Builds stages from configuration by their fields and type hints, and refuses what does not fit."""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
import math
import numbers
import typing
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from lnsflow.config.kinds import KINDS, Kind, kind_of
from lnsflow.config.node import SWITCHES, Node, Where, name_of, stage_node, suggest, to_node
from lnsflow.config.registry import Entry, Registry
from lnsflow.config.schema import (
    Parameter,
    describe_type,
    is_mapping,
    is_sequence,
    item_type,
    options_of,
    parameters_of,
    words_of,
)
from lnsflow.config.yaml_reader import read_scalar
from lnsflow.solvers.protocol import Backend

_MISFIT = object()
_WISHES = {"lean", "interface"}
"""A move may ask these of the run's solver, whichever that is. One that lacks them goes without."""
_TRAITS = (
    "declaration",
    "search_ended",
    *(name for name in Backend.__annotations__ if name not in parameters_of(Backend)),
)
"""What a run may read of a solver besides its limits."""


class Builder:
    """`solver` is the run's solver, which a solver with no `use` is merged over.

    Building also tidies the configuration: it drops removed entries, and parameters left by a replaced stage.
    """

    def __init__(self, registry: Registry, solver: Node) -> None:
        self.registry, self.solver = registry, solver
        self.needs_own_model: list[str] = []
        """The stages built so far that may not see the presolved model, in words."""
        self.hear_the_end: list[Any] = []
        """Those that have `search_ended`."""

    def build(self, make: Callable[..., Any], node: Node, where: Where, label: str = "") -> Any:
        """Call a class with the parameters in `node`, or bind them to a function."""
        parameters = parameters_of(make)
        for key in node.inherited & node.keys():
            if key not in parameters or key == "parameters":  # a back end's raw parameters mean nothing to another
                del node[key]
        arguments = {}
        for key, value in node.items():
            if key == "use" and label:
                continue
            if key not in parameters:
                unknown = f"{label} has no such parameter" if label else "unknown key"
                raise where.at(node, key).error(f"{unknown}; {suggest(key, parameters)}")
            if value is not None or not _null_means_default(parameters[key]):
                arguments[key] = self.convert(value, parameters[key], where.at(node, key))
        for parameter in parameters.values():
            if parameter.required and parameter.name not in arguments:
                raise where.error(f"{label or 'this'} needs {parameter.name!r}, {parameter.allowed}")
        if inspect.isfunction(make):
            bound = partial(make, **arguments)
            vars(bound).update(vars(make))
            return bound
        try:
            return make(**arguments) if inspect.isclass(make) else make
        except ValueError as error:
            raise where.error(f"{label}: {error}" if label else str(error)) from None
        except (Exception, SystemExit) as error:
            raise where.error(f"{label} could not be made: {type(error).__name__}: {error}") from error

    def convert(self, value: Any, parameter: Parameter, where: Where) -> Any:
        """`value` as the parameter's type."""
        options = options_of(parameter.hint)
        if type(value) in options:
            options = (type(value),)
        for option in options:
            converted = self._convert_to(option, value, parameter, where)
            if converted is _MISFIT:
                continue
            if parameter.range is None or not isinstance(converted, int | float) or converted in parameter.range:
                return converted
        shown = "null" if value is None else f"{value!r:.60}"
        raise where.error(f"must be {parameter.allowed}, not {shown}{_advice(value, options)}")

    def _convert_to(self, hint: Any, value: Any, parameter: Parameter, where: Where) -> Any:
        if value is None:
            return None if hint in (type(None), Any) else _MISFIT
        if kind := kind_of(hint):
            return self.stage(kind, value, where, parameter) if _names_stage(value) else _MISFIT
        if is_mapping(hint):
            return self._mapping(item_type(hint), value, where)
        if is_sequence(hint):
            item = Parameter(parameter.name, item_type(hint))
            items = [self.convert(each, item, where) for each in (value if isinstance(value, list) else [value])]
            return tuple(items) if (typing.get_origin(hint) or hint) is tuple else items
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            return self.build(hint, value, where) if isinstance(value, Node) else _MISFIT
        return _scalar(hint, value)

    def _mapping(self, item: Any, value: Any, where: Where) -> Any:
        kind = kind_of(item)
        if kind and _names_stage(value) and (not isinstance(value, Node) or "use" in value):
            stage = self.stage(kind, value, where)
            return {getattr(stage, "stage_name", kind.name): stage}
        if not isinstance(value, Node):
            return _MISFIT
        if item is not Any:
            for key in [key for key, each in value.items() if each is None]:
                del value[key]
        if kind:
            return {key: self._keyed_stage(kind, key, each, where.at(value, key)) for key, each in value.items()}
        return {key: self.convert(each, Parameter(key, item), where.at(value, key)) for key, each in value.items()}

    def _keyed_stage(self, kind: Kind, key: str, value: Any, where: Where) -> Any:
        """A key that is a stage's name needs no `use`, and a number sets that stage's first parameter."""
        if isinstance(value, Node) and "use" not in value and (kind.name != "solver" or self.registry.find(kind, key)):
            return self._make(kind, self._entry(kind, key, where), value, where)
        if isinstance(value, str) and isinstance(number := read_scalar(value), int | float):  # in quotes
            value = number
        if isinstance(value, int | float):
            entry = self._entry(kind, key, where)
            first = next(iter(parameters_of(entry.value)), None)
            if first is not None:
                return self._make(kind, entry, to_node({first: value}), where)
        if not _names_stage(value):
            raise where.error(f"must be {describe_type(kind.protocol)}, such as `{{use: NAME}}`, not {value!r:.60}")
        return self.stage(kind, value, where)

    def stage(self, kind: Kind, value: Any, where: Where, parameter: Parameter | None = None) -> Any:
        """With no `use`, the parameters go to the default stage of that place."""
        node = stage_node(value)
        if "use" in node:
            return self._make(
                kind, self._entry(kind, node["use"], where.at(node, "use") if node is value else where), node, where
            )
        default = None if parameter is None or parameter.required else parameter.make_default()
        if default is not None:
            return self._make(kind, self.registry.entry_of(kind, type(default)), node, where)
        if kind.name == "solver" and "use" in self.solver:
            merged = to_node(self.solver).merge(node)
            merged.inherited |= _WISHES & node.keys()
            return self.stage(kind, merged, where)
        raise where.error(f"needs `use: NAME`; {suggest('', self.registry.names(kind))}")

    def _entry(self, kind: Kind, use: Any, where: Where) -> Entry:
        if callable(use):
            return Entry(name_of(use), use)
        if entry := self.registry.find(kind, "none" if use is None else str(use)):
            return entry
        advice = _advice(use, ()) or f"; {suggest(str(use), self.registry.names(kind))}"
        message = f"unknown {kind.name} {use!r:.60}{advice}"
        others = [other.name for other in KINDS.values() if self.registry.find(other, str(use))]
        notes = [f"{use!r} is a {other}" for other in others] + self.registry.problems
        raise where.error(message + "".join(f" ({note})" for note in notes))

    def _make(self, kind: Kind, entry: Entry, node: Node, where: Where) -> Any:
        origin = f"{kind.name} {entry.name!r}" + (f" from {entry.source}" if entry.plugin else "")
        self.registry.note_use(entry, node, where)
        is_bare = kind.name == "solver" and (inspect.isfunction(entry.value) or not hasattr(entry.value, "limits"))
        stage = (self._bare_solver if is_bare else self.build)(entry.value, node, where, origin)
        for attribute, text in (("stage_name", entry.name), ("origin", origin)):
            if attribute not in parameters_of(entry.value):
                with contextlib.suppress(AttributeError):  # slots
                    object.__setattr__(stage, attribute, text)
        is_ours = entry.plugin is None and getattr(entry.value, "__module__", "").startswith("lnsflow.")
        any_form = is_ours or getattr(getattr(stage, "declaration", None), "any_form", False)
        if not any_form and origin not in self.needs_own_model:
            self.needs_own_model.append(origin)
        if hasattr(stage, "search_ended") and not any(stage is each for each in self.hear_the_end):
            if kind.name in ("solver", "executor"):
                raise where.error(f"{origin} has search_ended, which a run does not call on this kind of stage")
            self.hear_the_end.append(stage)
        for method in kind.methods:
            if not hasattr(stage, method):
                raise where.error(f"{origin} lacks the method {method}")
        return stage

    def _bare_solver(self, make: Callable[..., Any], node: Node, where: Where, label: str = "") -> Any:
        """A solver with no `limits` takes those that all solvers share, and finds them in `job.limits`."""
        shared = parameters_of(Backend).keys() - parameters_of(make).keys() - node.inherited - {"parameters"}
        limits = node.only(shared)
        for key in limits:
            del node[key]
        solver = self.build(make, node, where, label)
        if callable(solver) and not hasattr(solver, "limits"):
            solver = solver if inspect.isfunction(make) else _wrapped(solver)
            solver.limits = self.build(Backend, limits, where, label).limits
        node.update(limits)
        return solver


def _wrapped(solver: Any) -> Any:
    """The object itself may be frozen, or serve several moves under different limits."""
    wrapper = partial(solver)
    vars(wrapper).update({trait: getattr(solver, trait) for trait in _TRAITS if hasattr(solver, trait)})
    return wrapper


def _names_stage(value: Any) -> bool:
    return isinstance(value, str | Node) or callable(value)


def _null_means_default(parameter: Parameter) -> bool:
    return not parameter.required and (is_mapping(parameter.hint) or is_sequence(parameter.hint))


def _scalar(hint: Any, value: Any) -> Any:
    if hint in (int, float) and isinstance(value, str):  # in quotes, or from an environment variable
        value = read_scalar(value)
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if typing.get_origin(hint) is Literal:
        return next((each for each in typing.get_args(hint) if str(each).lower() == str(value).lower()), _MISFIT)
    if hint is bool:
        return SWITCHES.get(str(value).lower(), _MISFIT)
    if hint is int:
        return int(value) if number and math.isfinite(value) and value == int(value) else _MISFIT
    if hint is float:
        return float(value) if number and not math.isnan(value) else _MISFIT
    if hint is str:
        return str(value) if number or isinstance(value, str) else _MISFIT
    return _MISFIT if hint is type(None) else value


def _advice(value: Any, options: tuple[Any, ...]) -> str:
    if isinstance(value, list):
        return "; write a mapping with a name for each entry" if any(map(is_mapping, options)) else ""
    if isinstance(value, str) and ("," in value or value.startswith(("glob(", "range(", "choice("))):
        return "; to sweep over several values, add -m"
    advice = suggest(value, [word for each in options for word in words_of(each)]) if isinstance(value, str) else ""
    return f"; {advice}" if advice.endswith("?") else ""
