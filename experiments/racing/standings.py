"""Scores a race: its tables and its plot."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from experiments.racing.lanes import Results
from lnsflow.report.scores import MEASURES, Trace, final_gap, gap_steps, gaps_at, shifted_geometric_mean
from lnsflow.report.table import Cell, Number, Table, counted, percentages

COLLAPSE = 0.2
"""A final gap this far above plain HiGHS's is a collapse."""


class Standings:
    """A model's score is the mean over seeds, and an entrant's is the shifted geometric mean over models."""

    def __init__(self, results: Results, entrants: Sequence[str], horizon: float) -> None:
        self.entrants, self.horizon = entrants, horizon
        self.peers = [
            name for name in entrants if any(h.entrant.is_peer and h.entrant.name == name for h, _ in results)
        ]
        self.ours = [name for name in entrants if name not in self.peers]
        self._traces: dict[tuple[str, str], list[Trace]] = defaultdict(list)
        self._maximize = {heat.instance.name: record.maximize for heat, record in results}
        self._best = {heat.instance.name: heat.instance.best_known for heat, _ in results}
        found: dict[str, list[float]] = defaultdict(list)
        for heat, record in results:
            self._traces[heat.instance.name, heat.entrant.name].append(record.trace)
            found[heat.instance.name] += [objective for _, objective in record.trace]
        self.models = list(self._best)
        for model in self.models:
            if self._best[model] is None:
                self._best[model] = (max if self._maximize[model] else min)(found[model], default=None)

    def score(self, measure: Callable[..., float], model: str, entrant: str) -> float:
        rules = self._best[model], self.horizon, self._maximize[model]
        return fmean(measure(trace, *rules) for trace in self._traces[model, entrant])

    def mean(self, measure: Callable[..., float], entrant: str) -> float:
        return shifted_geometric_mean(self.score(measure, model, entrant) for model in self.models)

    def ratio(self, measure: Callable[..., float], entrant: str) -> float | None:
        """To the best single peer in that measure."""
        best = min((self.mean(measure, peer) for peer in self.peers), default=0.0)
        return self.mean(measure, entrant) / best if best else None

    def tables(self) -> list[Table]:
        tables = [self._per_model(title, measure) for title, measure in MEASURES.items()]
        if collapses := self._collapses():
            title = f"Collapses: a final gap more than {100 * COLLAPSE:g} points above HiGHS's"
            tables.append(Table(title, ["model", "entrant", "gap %", "HiGHS's gap %"], collapses))
        return [*tables, self._summary(collapses)]

    def _per_model(self, title: str, measure: Callable[..., float]) -> Table:
        rows = [
            [model, *percentages([self.score(measure, model, entrant) for entrant in self.entrants])]
            for model in self.models
        ]
        means = ["shifted geometric mean", *percentages([self.mean(measure, entrant) for entrant in self.entrants])]
        return Table(f"{title}, %", ["model", *self.entrants], rows, [means])

    def _collapses(self) -> list[list[Cell]]:
        pairs = [(model, entrant) for model in self.models for entrant in self.ours if "highs" in self.peers]
        return [
            [model, entrant, Number(100 * ours), Number(100 * theirs)]
            for model, entrant in pairs
            if (ours := self.score(final_gap, model, entrant)) - (theirs := self.score(final_gap, model, "highs"))
            > COLLAPSE
        ]

    def _summary(self, collapses: list[list[Cell]]) -> Table:
        rows = []
        for entrant in self.entrants:
            row: list[Cell] = [entrant]
            for measure in MEASURES.values():
                row += [Number(100 * self.mean(measure, entrant)), Number(self.ratio(measure, entrant))]
            compared = entrant in self.ours and "highs" in self.peers
            collapsed = sum(collapse[1] == entrant for collapse in collapses) if compared else None
            rows.append([*row, Number(collapsed, "d"), " ".join(self.unsolved(entrant))])
        columns = ["entrant", "integral %", "ratio", "final gap %", "ratio", "collapses", "no solution, in some seed"]
        return Table(
            f"{counted(len(self.models), 'model')}, {self.horizon:g} s; ratios to the best single peer", columns, rows
        )

    def unsolved(self, entrant: str) -> list[str]:
        """The models on which some seed has no solution."""
        return [model for model in self.models if not all(map(self._in_time, self._traces[model, entrant]))]

    def _in_time(self, trace: Trace) -> bool:
        return any(seconds <= self.horizon for seconds, _ in trace)

    def curve(self, entrant: str, times: Sequence[float]) -> list[float]:
        """The final gap that `entrant` would have if the race ended at each of `times`."""
        by_model = []
        for model in self.models:
            rules = self._best[model], self.horizon, self._maximize[model]
            gaps = [gaps_at(gap_steps(trace, *rules), times) for trace in self._traces[model, entrant]]
            by_model.append(np.mean(gaps, axis=0))
        return [shifted_geometric_mean(gaps) for gaps in zip(*by_model, strict=True)]

    def plot(self, path: Path) -> None:
        from experiments.drawing import new_figure, save_figure

        figure = new_figure(7.5, 4)
        axes = figure.subplots()
        times = np.linspace(0, self.horizon, 151).tolist()
        for entrant in self.entrants:
            gaps = 100 * np.array(self.curve(entrant, times))
            axes.plot(times, gaps, label=entrant, linewidth=2.6 if entrant in self.ours else 1.2)
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.3)
        axes.set_yticks([0, 0.1, 0.3, 1, 3, 10, 30, 100], ["0", "0.1", "0.3", "1", "3", "10", "30", "100"])
        lowest = min(self.mean(final_gap, entrant) for entrant in self.entrants)
        axes.set(xlim=(0, self.horizon), ylim=(70 * lowest, 115), xlabel="seconds from the start of the process")
        axes.set(ylabel=f"gap, % (mean of {counted(len(self.models), 'model')})")
        figure.legend(loc="outside right upper", frameon=False)
        save_figure(figure, path)
