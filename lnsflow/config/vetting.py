"""Refuses a strategy that can never work, and notes the parts that cannot, each with its file and line."""

from lnsflow.config.node import Node, Where
from lnsflow.search.faults import faults_of
from lnsflow.search.strategy import Strategy


def vet(strategy: Strategy, node: Node, where: Where) -> None:
    """`node` is what `strategy` was built from."""
    for fault in faults_of(strategy):
        place, inner = where, node
        for key in fault.keys:
            place = place.at(inner, key)
            inner = value if isinstance(value := inner.get(key), Node) else Node()
        if fault.fatal:
            raise place.error(fault.text)
        strategy.warnings.append(str(place.error(fault.text)))
