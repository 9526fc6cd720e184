"""The process that is Ray's driver for one search. It keeps an actor on each CPU, and passes tasks and messages on
unread. Its standard input is a socket to the coordinator, and it ends when that closes.
"""

import asyncio
import itertools
import os
import socket
from collections.abc import Coroutine
from typing import Any

import ray
from ray.exceptions import RayError

from lnsflow.executors.ray.actor import Actor
from lnsflow.executors.wire import Decoder, frame

_ACTOR_OPTIONS: dict[str, Any] = {"num_cpus": 1, "max_concurrency": 3, "enable_task_events": False}
"""Three calls at once: a task, `share` and `stay`."""
_LOOK_SECONDS = 1.0
_RETRY_SECONDS = 10.0
"""An actor that could not start keeps its place for so long, as the next is likely to fail too."""


class Gateway:
    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        self._remote: Any = ray.remote(**_ACTOR_OPTIONS)(Actor)
        self._numbers = itertools.count()
        self._actors: dict[int, Any] = {}
        self._jobs: set[asyncio.Task[None]] = set()

    def begin(self, job: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(job)
        self._jobs.add(task)  # the loop holds its tasks only weakly
        task.add_done_callback(self._ended)
        return task

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._jobs.discard(task)
        if (error := task.exception()) is not None:
            self._tell("notice", f"Ray's driver failed: {_in_short(error)}")
            self._writer.close()

    async def follow_cluster(self, address: str, workers: int, cpus: int | None, model: bytes) -> None:
        """Ray's blocking calls go to a thread, so that the coordinator's end is noticed meanwhile."""
        try:
            await asyncio.to_thread(ray.init, address, log_to_driver=False)
            stored = await asyncio.to_thread(ray.put, model)
        except Exception as error:
            self._tell("refused", _in_short(error))
            return
        self._tell("joined")
        home = ray.get_runtime_context().get_node_id()
        kept: dict[str, set[asyncio.Task[None]]] = {f"!{home}": set(), home: set()}
        while True:
            wanted = share_out(await asyncio.to_thread(ray.nodes), home, workers, cpus)
            for (place, slots), count in zip(kept.items(), wanted, strict=True):
                slots &= self._jobs
                while len(slots) < count and (cpus is None or sum(map(len, kept.values())) < cpus):
                    slots.add(self.begin(self._keep_slot(place, stored)))
            await asyncio.sleep(_LOOK_SECONDS)

    def obey(self, request: tuple[Any, ...]) -> None:
        match request:
            case "perform", slot, task, live if slot in self._actors:
                self.begin(self._relay(slot, self._actors[slot], task, live))
            case "share", slots, values:
                for slot in self._actors.keys() & slots:
                    self._actors[slot].share.remote(values)
            case "kill", slot:
                self._drop(slot, "it was cancelled")

    async def _keep_slot(self, place: str, model: Any) -> None:
        """An actor waits for a free CPU, so a busy cluster gives its CPUs as they come free."""
        slot = next(self._numbers)
        actor = self._remote.options(label_selector={"ray.io/node-id": place}).remote()
        try:
            await actor.load.remote(model)
        except RayError as error:
            self._tell("notice", f"a Ray worker could not start: {_in_short(error)}")
            ray.kill(actor)
            await asyncio.sleep(_RETRY_SECONDS)
            return
        self._actors[slot] = actor
        self._tell("ready", slot)
        try:
            await actor.stay.remote()
        except RayError as error:
            self._drop(slot, _cause(error))

    async def _relay(self, slot: int, actor: Any, task: bytes, live: bool) -> None:
        try:
            if live:
                async for message in actor.stream.remote(task):
                    self._tell("said", slot, await message)
            else:
                for message in await actor.perform.remote(task):
                    self._tell("said", slot, message)
        except RayError as error:
            self._drop(slot, _cause(error))

    def _drop(self, slot: int, cause: str) -> None:
        if (actor := self._actors.pop(slot, None)) is not None:
            self._tell("lost", slot, cause)
            ray.kill(actor)

    def _tell(self, *event: object) -> None:
        self._writer.write(frame(event))


def share_out(nodes: list[dict[str, Any]], home: str, workers: int, cpus: int | None) -> tuple[int, int]:
    """How many actors to have on other nodes, and on the coordinator's, where `workers` CPUs are in use already."""
    counts = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in nodes if node["Alive"]}
    near = max(0, counts.pop(home, 0) - workers)
    far = sum(counts.values())
    return (far, near) if cpus is None else (min(far, cpus), min(near, max(0, cpus - far)))


def _cause(error: RayError) -> str:
    if isinstance(error, ray.exceptions.RayTaskError):
        return f"its Ray worker failed: {_in_short(error)}"
    return "its Ray worker crashed, or its node is lost"


def _in_short(error: BaseException) -> str:
    """Ray's messages hold whole tracebacks."""
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return next((line for line in reversed(lines) if "Error: " in line), " ".join(" ".join(lines).split()))[:400]


async def main() -> None:
    line = socket.socket(fileno=os.dup(0))
    incoming, writer = await asyncio.open_connection(sock=line, limit=1 << 20)
    gateway, reader, following = Gateway(writer), Decoder(), None
    while data := await incoming.read(1 << 20):
        for request in reader.feed(data):
            if following is None:
                following = gateway.begin(gateway.follow_cluster(*request))
            else:
                gateway.obey(request)
    os._exit(0)  # Ray's own shutdown can wait long for a dead cluster


if __name__ == "__main__":
    asyncio.run(main())
