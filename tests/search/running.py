"""Runs strategies in tests, and keeps what they say."""

from lnsflow.search.engine import search
from lnsflow.search.events import Listener
from lnsflow.search.settings import Settings
from lnsflow.search.strategy import Phase, Strategy
from lnsflow.stages.stopping import Moves


class Log(Listener):
    def __init__(self):
        self.improvements, self.records, self.warnings = [], [], []
        self.improved, self.moved, self.warned = self.improvements.append, self.records.append, self.warnings.append


def one_phase(moves, count, **keys):
    return Strategy({"only": Phase(moves, stop={"moves": Moves(count)}, **keys)})


def run_strategy(model, strategy, start=None, **settings):
    log = Log()
    return search(model, strategy, Settings(**{"time_limit": 60, **settings}), start=start, listeners=[log]), log
