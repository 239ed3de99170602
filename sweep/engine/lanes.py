"""The units that wait for one kind of worker, and what is known of their pace."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sweep.engine.worker import Reply

TASK_SECONDS = 1.5
SHORTEST_TASK_SECONDS = 0.25  # below which sending and storing cost more than sharing gains
MAX_BATCH = 25_000  # each task is one commit, which rewrites much of a large cache's index
GPU_BATCH = 32  # at least this many units, to occupy a device


@dataclass(slots=True)
class PendingUnit:
    key: str
    problem: Any
    gpu: bool
    kind: Hashable = ()
    suspect: bool = False  # it was in a task that was lost, so it now runs alone
    errors: int = 0
    losses_alone: int = 0


class Sent(NamedTuple):
    units: list[PendingUnit]
    at: float


@dataclass
class Lane:
    """The CPUs, or the GPUs."""

    gpu: bool
    batch_limit: int
    queue: deque[PendingUnit] = field(default_factory=deque)
    in_flight: dict[int, Sent] = field(default_factory=dict)
    unit_seconds: float | None = None  # in the latest task
    # Totals without each worker's first task, which may have compiled a kernel.
    warm_seconds: float = 0.0
    warm_units: int = 0
    warm_workers: set[str] = field(default_factory=set)

    @property
    def kind(self) -> str:
        return "GPU" if self.gpu else "CPU"

    def has_work(self) -> bool:
        return bool(self.queue or self.in_flight)

    def units_left(self) -> int:
        return len(self.queue) + sum(len(sent.units) for sent in self.in_flight.values())

    def fewest_worth_a_task(self) -> int:
        return int(SHORTEST_TASK_SECONDS / self.unit_seconds) if self.unit_seconds else 0

    def learn(self, reply: Reply) -> None:
        self.unit_seconds = max(reply.seconds / len(reply.answers), 1e-6)
        # Grow by steps: the first units of a sweep may be its quickest.
        ceiling = min(MAX_BATCH, 4 * max(self.batch_limit, len(reply.answers)))
        floor = GPU_BATCH if reply.backend == "cupy" else 1
        self.batch_limit = max(floor, min(ceiling, int(TASK_SECONDS / self.unit_seconds)))
        if reply.process in self.warm_workers:
            self.warm_seconds += reply.seconds
            self.warm_units += len(reply.answers)
        self.warm_workers.add(reply.process)
