"""What the service itself costs a point, beside a bare Ray task. The model does nothing.

A shared machine's pace drifts, so the bare task is timed before and after each launch.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import print_table
from benchmarks.launch import OPEN_STORE, SWEEP, dry_run_seconds, empty_cache, run
from sweep.engine.ray.setup import private_environment
from sweep.store.results import read_results

MILLION = 1_000_000
MODEL = "def nothing(x):\n    return {'y': x * x}\n"
BARE_TASKS = """
import sys, time, ray
ray.init("local", include_dashboard=False, _temp_dir=sys.argv[1])
nothing = ray.remote(lambda x: {"y": x * x})
ray.get([nothing.remote(x) for x in range(500)])
started = time.perf_counter()
ray.get([nothing.remote(x) for x in range(10_000)])
print((time.perf_counter() - started) / 10_000)
"""


def bare_task_seconds() -> float:
    """Without Ray's start-up, which our own figures include."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        command = [sys.executable, "-c", BARE_TASKS, folder]
        environment = private_environment(Path(folder))
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


def disk_bytes(folder: Path) -> int:
    """In whole blocks: the cache, the record, MLflow's store and the results folder."""
    return sum(512 * path.stat().st_blocks for path in folder.rglob("*"))


def launch(points: int, track: str) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.py").write_text(MODEL)
        grid = f"model: model.py:nothing\ngrid: {{x: {{start: 1, stop: {points}, step: 1}}}}"
        (folder / "grid.yaml").write_text(grid)
        (folder / "home").mkdir()
        run(folder, OPEN_STORE)
        command = [*SWEEP, "launch", "grid.yaml", f"--track={track}"]
        expected = dry_run_seconds(run(folder, [*command, "--dry-run"]).said)
        empty_cache(folder)
        before = disk_bytes(folder)
        task_before = bare_task_seconds()
        timed = run(folder, command, "stderr")
        task_seconds = (task_before + bare_task_seconds()) / 2
        results = read_results(folder / "results/grid")
        assert results.points["y"].sum() == points * (points + 1) * (2 * points + 1) // 6
        return [
            f"{points:,}, --track {track}",
            f"{timed.seconds:.1f}",
            f"{1000 * task_seconds:.2f}",
            f"{timed.seconds / points / task_seconds:.3g}",
            f"{timed.first_line_seconds:.1f}",
            f"{timed.peak_mb:,.0f}",
            f"{(disk_bytes(folder) - before) / points:,.0f}",
            f"{expected / timed.seconds:.2f}",
        ]


def main() -> None:
    print("\nData: none.")
    headers = ["points", "seconds", "a bare task, ms", "bare tasks a point", "first progress, s"]
    print_table(
        [*headers, "peak, MB", "disk, bytes a point", "dry run's estimate over the time"],
        (launch(*case) for case in ((MILLION, "summary"), (1000, "points"))),
    )


if __name__ == "__main__":
    main()
