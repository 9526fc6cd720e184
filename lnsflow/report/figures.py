"""The plots of a report, as Plotly's figure dictionaries. Each function gives the choices of one menu."""

from collections.abc import Iterable, Sequence
from html import escape
from statistics import median
from typing import Any

import numpy as np
from plotly.colors import qualitative

from lnsflow.model.model import Floats
from lnsflow.report.analysis import parameter_effects, performance_ratios
from lnsflow.report.comparison import Comparison, ScoredRun
from lnsflow.report.moves import move_histories, move_name
from lnsflow.report.scores import MEASURES, SHIFT, gaps_at, shifted_geometric_mean
from lnsflow.report.table import counted
from lnsflow.text import printable

Figure = dict[str, Any]
Choices = dict[str, Figure]

COLORS = qualitative.D3
DASHES = ("solid", "dash", "dot", "dashdot")
SYMBOLS = ("circle", "diamond", "square", "x")
POINTS = 120
MOST_SINGLE_RUNS = 100
_HOVER = "%{text}<extra>%{fullData.name}</extra>"


def gap_figures(comparison: Comparison) -> Choices:
    groups = {f"All {len(comparison.common)} models": comparison.common} if len(comparison.common) > 1 else {}
    groups |= {model: [model] for model in comparison.models}
    return {title: _gap_figure(comparison, models) for title, models in groups.items()}


def _gap_figure(comparison: Comparison, models: Sequence[str]) -> Figure:
    horizon = max(comparison.problems[model].horizon for model in models)
    falls = sorted({at for run in comparison.runs if run.model in models for at, _ in run.steps[1:] if at > 0})
    start = 0.7 * (falls[0] if falls else horizon / 100)
    times = [start, *falls, horizon] if len(falls) < POINTS else np.geomspace(start, horizon, POINTS).tolist()
    bands, lines = [], []
    for number, strategy in enumerate(comparison.strategies):
        cells = [comparison.cells[key] for model in models if (key := (model, strategy)) in comparison.cells]
        if not cells:
            continue
        gaps = [np.array([gaps_at(run.steps, times) for run in runs]) for runs in cells]
        mean = [shifted_geometric_mean(each) for each in zip(*(seeds.mean(axis=0) for seeds in gaps), strict=True)]
        line = _line(number, strategy, times, _height(mean), shape="hv")
        lines.append(line | {"text": _percent(mean), "hovertemplate": "%{x:.3g} s: " + _HOVER})
        if len(models) == 1 and len(gaps[0]) > 1:
            edge = line | {"line": {"width": 0, "shape": "hv"}, "showlegend": False, "hoverinfo": "skip"}
            fill = {"fill": "tonexty", "fillcolor": line["line"]["color"] + "26"}
            bands += [edge | {"y": _height(gaps[0].min(axis=0))}, edge | {"y": _height(gaps[0].max(axis=0))} | fill]
    data = bands + lines
    return _figure(data, xaxis=_log_axis("seconds", start, horizon), yaxis=_gap_axis("gap, %", data))


def score_figures(comparison: Comparison) -> Choices:
    """A mark for each run, in a row for each model."""
    figures = {}
    count = len(comparison.strategies)
    rows = {model: row for row, model in enumerate(comparison.models)}
    for measure in MEASURES if rows else ():
        data = []
        for number, strategy in enumerate(comparison.strategies):
            runs = [run for run in comparison.runs if run.strategy == strategy and run.model in rows]
            scores = [run.scores[measure] for run in runs]
            places = [rows[run.model] + 0.7 * ((number + 0.5) / count - 0.5) for run in runs]
            trace = _line(number, strategy, _height(scores), places)
            text = [f"{_text(_run_name(run))}: {run.scores[measure]:.2%}" for run in runs]
            marker = trace["marker"] | {"size": 8, "opacity": 0.75}
            data.append(trace | {"mode": "markers", "marker": marker, "text": text, "hovertemplate": _HOVER})
        models = {"tickvals": list(rows.values()), "ticktext": [_text(model) for model in rows], "showgrid": False}
        stripe = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "line": {"width": 0}}
        figures[measure] = _figure(
            data,
            xaxis=_gap_axis(f"{measure.lower()}, %", data, "x"),
            yaxis=models | {"range": [len(rows) - 0.5, -0.5]},
            shapes=[
                stripe | {"y0": row - 0.5, "y1": row + 0.5, "fillcolor": "#0000000a"} for row in range(0, len(rows), 2)
            ],
            height=max(90 + len(rows) * min(18 + 7 * count, 120), 90 + 20 * min(count, 20)),
        )
    return figures


def profile_figures(comparison: Comparison) -> Choices:
    figures = {}
    for measure in MEASURES if comparison.common and len(comparison.strategies) > 1 else ():
        ratios = performance_ratios(comparison, measure)
        widest = 1.2 * max([2.0, *(ratio for each in ratios.values() for ratio in each if ratio < np.inf)])
        data = []
        for number, (strategy, own) in enumerate(ratios.items()):
            steps = sorted({1.0, widest, *(ratio for ratio in own if ratio < np.inf)})
            shares = [100 * np.mean(np.array(own) <= step) for step in steps]
            hover = "%{y:.0f}% within a factor of %{x:.3g}<extra>%{fullData.name}</extra>"
            data.append(_line(number, strategy, steps, shares, shape="hv") | {"hovertemplate": hover})
        xaxis = _log_axis(f"{measure.lower()}, as a multiple of the best strategy's", 1, widest)
        figures[measure] = _figure(data, xaxis=xaxis, yaxis={"title": {"text": "models, %"}, "range": [-3, 103]})
    return figures


def effect_figures(comparison: Comparison) -> Choices:
    figures = {}
    for measure in MEASURES:
        for key, by_value in parameter_effects(comparison, measure).items():
            places, models = range(len(by_value)), list(next(iter(by_value.values())))
            series = [(model, [scores[model] for scores in by_value.values()]) for model in models]
            series += [("mean", [shifted_geometric_mean(s.values()) for s in by_value.values()])] * (len(models) > 1)
            data = [
                _line(number, name, places, _height(scores), width=1.2)
                | {"mode": "lines+markers", "text": _percent(scores), "hovertemplate": _HOVER}
                for number, (name, scores) in enumerate(series)
            ]
            data[-1] |= {"line": {"color": "#111", "width": 3.5}, "marker": {"color": "#111", "size": 9}}
            xaxis = {"title": {"text": _text(key)}, "tickvals": list(places), "ticktext": list(map(_text, by_value))}
            yaxis = _gap_axis(f"{measure.lower()}, %", data)
            figures[f"{key}: {measure.lower()}"] = _figure(data, xaxis=xaxis, yaxis=yaxis)
    return figures


def move_figures(comparison: Comparison) -> Choices:
    """Each strategy over all its runs, then single runs, with low seeds first if there are too many to show."""
    moving = [run for run in comparison.runs if run.stored.moves]
    groups = {}
    for strategy in comparison.strategies:
        if len(runs := [run for run in moving if run.strategy == strategy]) > 1:
            groups[f"{strategy}: mean of {counted(len(runs), 'run')}"] = runs
    singles = sorted(moving, key=lambda run: run.stored.result["seed"] or 0)[:MOST_SINGLE_RUNS]
    for run in sorted(singles, key=lambda run: (run.strategy, run.model)):
        title = f"{run.strategy}: {_run_name(run)}"
        groups[f"{title}, in {run.stored.path}" if title in groups else title] = [run]
    names = list(dict.fromkeys(move_name(row) for run in moving for row in run.stored.moves))
    return {title: _move_figure(runs, names) for title, runs in groups.items()}


def _move_figure(runs: Sequence[ScoredRun], names: list[str]) -> Figure:
    """A move's place in `names` gives it the same colour in each figure."""
    times, histories = move_histories(runs)
    data = []
    for name in sorted(histories, key=names.index):
        number, history = names.index(name), histories[name]
        parts = sorted(history.sizes)
        sizes = _line(number, name, times[parts], [median(history.sizes[part]) for part in parts], width=1.2)
        data += [
            _line(number, name, *_running_total(times, history.seconds), shape="hv"),
            _line(number, name, *_running_total(times, 100 * history.gain), shape="hv")
            | {"yaxis": "y2", "showlegend": False},
            sizes | {"yaxis": "y3", "showlegend": False, "mode": "lines+markers"},
        ]
    counts = any(size > 1 for each in histories.values() for part in each.sizes.values() for size in part)
    return _figure(
        data,
        xaxis={"title": {"text": "seconds"}, "anchor": "y3"},
        yaxis={"title": {"text": "time so far, s"}, "domain": [0.7, 1]},
        yaxis2={"title": {"text": "gain so far, %"}, "domain": [0.35, 0.65]},
        # Some moves' sizes are fractions, and others' are counts such as a Hamming distance.
        yaxis3={"title": {"text": "size"}, "domain": [0, 0.3], "type": "log" if counts else "linear"},
        height=700,
    )


def _running_total(times: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Only the points at which the total changes, and both ends."""
    kept = np.union1d(np.flatnonzero(amounts), [len(times) - 1])
    return np.append(0, times[kept]), np.append(0, amounts.cumsum()[kept])


def _run_name(run: ScoredRun) -> str:
    return f"{run.model}, seed {run.stored.result['seed']}"


def _text(name: str) -> str:
    """Plotly reads tags and entities in every label."""
    return escape(printable(name), quote=False)


def _percent(fractions: Iterable[float]) -> list[str]:
    return [f"{each:.2%}" for each in fractions]


def _rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{each:.4g}") for each in values]


def _height(gaps: Iterable[float]) -> list[float]:
    """A gap's place on an axis that is logarithmic but for reaching 0."""
    return _rounded(np.log10(1 + gap / SHIFT) for gap in gaps)


def _gap_axis(title: str, data: Sequence[Figure], coordinate: str = "y") -> Figure:
    """Fitted to the `_height`s in `data`, with finer ticks the less they span."""
    heights = [height for trace in data for height in trace[coordinate]]
    least, most = min(heights) - 0.15, max(heights) + 0.15
    digits = (1, 3) if most - least > 2 else (1, 2, 3, 5, 7)
    ticks = [0, *(digit * scale for scale in (0.1, 1, 10) for digit in digits), 100]
    labels = {"tickvals": _height(tick / 100 for tick in ticks), "ticktext": [f"{tick:g}" for tick in ticks]}
    return {"title": {"text": title}, "range": [max(least, -0.05), min(most, 3.05)]} | labels


def _log_axis(title: str, least: float, most: float) -> Figure:
    digits = (1, 2, 5) if most > 10 * least else (1, 1.2, 1.5, 2, 3, 4, 5, 7)
    ticks = [digit * 10.0**power for power in range(-4, 10) for digit in digits]
    labels = {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
    ends = [np.log10(least) - 0.005, np.log10(most) + 0.005]
    return {"title": {"text": title}, "type": "log", "range": ends} | labels


def _line(number: int, name: str, x: Iterable[float], y: Iterable[float], **style: Any) -> Figure:
    """The `number`th series looks the same in every plot."""
    lap, position = divmod(number, len(COLORS))
    return {
        "type": "scatter",
        "mode": "lines",
        "name": _text(name),
        "legendgroup": str(number),
        "x": _rounded(x),
        "y": _rounded(y),
        "line": {"color": COLORS[position], "dash": DASHES[lap % len(DASHES)], **style},
        "marker": {"color": COLORS[position], "symbol": SYMBOLS[lap % len(SYMBOLS)], "size": 5},
    }


def _figure(data: list[Figure], **layout: Any) -> Figure:
    axis = {"gridcolor": "#e6e6e6", "zeroline": False, "ticklabelstandoff": 4, "automargin": True}
    defaults = {
        "height": 420,
        "margin": {"l": 60, "r": 10, "t": 30, "b": 50},
        "font": {"family": "system-ui, sans-serif", "size": 13},
        "showlegend": True,
        "legend": {"tracegroupgap": 0, "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
    }
    axes = {key: axis | value for key, value in layout.items() if "axis" in key}
    return {"data": data, "layout": defaults | layout | axes}
