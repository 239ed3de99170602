from collections import deque
from dataclasses import replace

import pytest

from kernels.backends import BACKENDS
from sweep import InputError
from sweep.engine.lanes import PendingUnit
from sweep.engine.pools import Finished
from sweep.engine.scheduler import ATTEMPTS_ALONE, Scheduler
from sweep.engine.worker import Answer, Reply, Task
from sweep.models.contract import Unit
from sweep.notes import collect_notes
from sweep.tracebacks import Failure


class FakePool:
    """Answers in order. A problem is its own cost in seconds, or "kills"."""

    depth = 2
    asked_workers = None
    is_cluster = node_is_coming = False

    def __init__(self, cpus=2, gpus=0, most_answers=10**9):
        self.cpus, self.gpus, self.gpu_workers = cpus, gpus, gpus
        self.most_answers = most_answers
        self.waiting, self.tasks, self.expected = deque(), [], []

    def expect(self, work_seconds, units):
        self.expected.append(work_seconds)

    def ask_for(self, cpus, gpus):
        assert (cpus, gpus <= self.gpus) == (self.cpus, True)

    def submit(self, number, task):
        self.waiting.append((number, task))
        self.tasks.append(task)
        assert len(self.waiting) <= (self.cpus + self.gpus) * self.depth

    def wait(self):
        number, task = self.waiting.popleft()
        if "kills" in task.problems:
            return Finished(number, None, "crashed")
        solved = task.problems[: self.most_answers]
        answers = [Answer(b"{}")] * len(solved)
        return Finished(number, Reply(answers, sum(solved), task.backend, unit_seconds=solved))


def solve(pool, problems, backend="auto", gpu=False):
    units = [PendingUnit(str(i), problem, gpu) for i, problem in enumerate(problems)]
    tasks = Scheduler(lambda: pool, Task("toy", backend)).solve(units)
    answers = [pair for task in tasks for pair in task.items()]
    assert sorted(int(key) for key, _ in answers) == list(range(len(problems)))
    return dict(answers)


def test_batches_grow_to_take_seconds_and_shrink_at_the_end():
    pool = FakePool()
    solve(pool, [1 / 128] * 5000)  # exact in binary, so no size is rounded down
    sizes = [len(task.problems) for task in pool.tasks]
    assert sizes[0] == 1
    assert sizes[-1] <= sizes[-2] == 32  # a quarter of a second
    assert 100 <= max(sizes) <= 200


def test_units_that_are_handed_back_are_solved_later():
    assert len(solve(FakePool(most_answers=2), [0.01] * 200)) == 200


def test_a_unit_that_kills_its_worker_fails_alone():
    pool = FakePool()
    answers = solve(pool, [0.01] * 300 + ["kills"] + [0.01] * 300)
    assert [key for key, answer in answers.items() if answer.error] == ["300"]
    assert sum("kills" in task.problems for task in pool.tasks) == 1 + ATTEMPTS_ALONE


@pytest.mark.parametrize(
    ("marks", "expected"),
    [({}, []), ({"gpu": True}, ["auto", "cupy"]), ({"gpu_if_named": True}, ["cupy"])],
)
def test_the_back_ends_under_which_a_unit_wants_a_gpu(marks, expected):
    assert list(filter(Unit({}, None, **marks).wants_gpu, BACKENDS)) == expected


@pytest.mark.parametrize("backend", ["auto", "cupy"])
def test_only_gpu_work_holds_a_gpu(backend):
    pool = FakePool(gpus=1)
    solve(pool, [0.1] * 50, backend)
    assert not any(task.gpu or task.backend == "cupy" for task in pool.tasks)


@pytest.mark.parametrize("dies", [False, True])
def test_what_fails_on_a_gpu_is_solved_on_a_cpu_unless_cupy_was_named(dies):
    class BrokenGpu(FakePool):
        def wait(self):
            number, reply, _ = super().wait()
            if not self.tasks[number].gpu:
                return Finished(number, reply)
            if dies:
                return Finished(number, None, "crashed")
            failed = [Answer(None, Failure("no cuBLAS"))] * len(reply.answers)
            return Finished(number, replace(reply, answers=failed))

    said = []
    with collect_notes(said.append):
        answers = solve(BrokenGpu(gpus=1), [0.1] * 200, "auto", gpu=True)
    assert not any(answer.error for answer in answers.values())
    (note,) = said
    assert ("crashed" if dies else "no cuBLAS") in note
    answers = solve(BrokenGpu(gpus=1), [0.1] * 200, "cupy", gpu=True)
    assert all(answer.error for answer in answers.values())


def test_cupy_work_goes_to_gpus_in_batches():
    pool = FakePool(gpus=1)
    solve(pool, [0.1] * 100, "cupy", gpu=True)
    assert [(task.gpu, len(task.problems)) for task in pool.tasks[:3]] == [(True, 32)] * 3


def test_cpus_take_gpu_work_only_while_that_finishes_sooner():
    class QuickGpu(FakePool):
        def wait(self):
            number, reply, _ = super().wait()
            on_gpu = self.tasks[number].gpu
            return Finished(number, replace(reply, seconds=reply.seconds / (1000 if on_gpu else 1)))

    def units_on_cpus(pool):
        solve(pool, [1.0] * 2000, gpu=True)
        return sum(len(task.problems) for task in pool.tasks if not task.gpu)

    assert units_on_cpus(QuickGpu(gpus=1)) < 20 < 100 < units_on_cpus(FakePool(gpus=1))


def test_cpus_solve_what_a_gpu_worker_that_is_gone_never_began():
    class LosesItsGpu(FakePool):
        def wait(self):
            finished = super().wait()
            self.gpus = self.gpu_workers = 0
            return finished._replace(reply=Reply()) if self.tasks[finished.number].gpu else finished

    answers = solve(LosesItsGpu(gpus=1), [0.1] * 100, gpu=True)
    assert not any(answer.error for answer in answers.values())


def test_tasks_for_workers_yet_to_come_stop_when_there_is_no_room():
    class Empty(FakePool):
        is_cluster, asked_workers = True, 50

        def ask_for(self, cpus, gpus):
            pass

        def has_room(self):
            return len(self.waiting) < 5

        def submit(self, number, task):
            self.waiting.append((number, task))
            self.tasks.append(len(self.waiting))

    pool = Empty(cpus=0)
    solve(pool, [0.1] * 100)
    assert max(pool.tasks) == 5


def test_cupy_with_no_gpu_is_refused_not_queued():
    with pytest.raises(InputError, match="no GPU"):
        solve(FakePool(), [0.1], "cupy", gpu=True)
