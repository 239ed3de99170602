"""Results and model descriptions for the terminal."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from shlex import quote
from typing import Any

import polars as pl
from typer import echo

from sweep.cli.declared import declared_tables
from sweep.engine.control import LIVE, Launched
from sweep.engine.estimate import Estimate
from sweep.engine.launch import Outcome
from sweep.engine.progress import counted, duration
from sweep.errors import InputError, LaunchError
from sweep.models.contract import Model
from sweep.report.formats import render
from sweep.report.odds import telling_axes
from sweep.report.request import Request, make_table
from sweep.report.study import Study
from sweep.report.tables import Table
from sweep.store.results import Results

_MOST_ROWS, _MOST_WIDTH = 40, 100
_FAILURES_SHOWN = 5


def show_rows(results: Results) -> None:
    study = Study(results)
    for verdict in study.manifest.broken_laws:
        echo(f"Warning: {verdict}\n")
    if study.outputs:
        is_long = any(len(levels) > _MOST_ROWS for levels in study.levels.values())
        leading = [name for name in study.lead() if name in study.outputs]
        if study.sample:
            odds = make_table(study, Request("odds", study.with_thresholds(leading)))
            echo(render(odds, "text", study.manifest.synthetic))
            for axis in telling_axes(study)[:1]:
                odds = make_table(study, Request("odds", study.at_stake(), [axis]))
                echo(render(odds, "text", study.manifest.synthetic))
        if not study.axes:
            table = make_table(study, Request(outputs=[*leading, *study.outputs]))
        elif len(study.axes) == 1 and not is_long:
            table = make_table(study, Request("one-way", leading))
        else:
            table = make_table(study, Request("tornado" if is_long else None))
        body = render(replace(table, title="", note=""), "text")
        if len(study.axes) > 1 and max(map(len, body.splitlines())) > _MOST_WIDTH:
            table = make_table(study, Request("tornado"))
        echo(render(table, "text", study.manifest.synthetic))
    failed = results.points.filter(pl.col("status") == "failed")
    for number, error in failed.select("point", "error").head(_FAILURES_SHOWN).iter_rows():
        echo(f"Point {number} failed: {error}")
    if len(failed):
        echo(f"{len(failed):,} of {len(results.points):,} failed. A relaunch retries only those.\n")


def show_places(outcome: Outcome) -> int:
    """Where to look next. Returns the exit status."""
    manifest, folder = outcome.results.manifest, outcome.folder
    if manifest.counts.points_failed or manifest.counts.units_failed:
        echo(f"Tracebacks:   sweep logs {quote(manifest.name)}")
    echo(f"Report:       {folder}/report.html")
    echo(f"Every point:  {folder}/results.csv")
    if manifest.design.levels or manifest.design.sample:
        echo(f"More tables:  sweep table {quote(manifest.name)} --kind tornado")
    if not manifest.tracked_on_server:
        echo("MLflow:       sweep ui")
    return 1 if manifest.counts.points_failed else 0


def show_estimate(estimate: Estimate) -> None:
    more = ", and more that depend on their results" if estimate.more_follow else ""
    echo(f"Points:    {estimate.points:,}")
    echo(f"Units:     {estimate.units:,}{more}")
    echo(f"Cached:    {estimate.cached:,}")
    workers, timed = counted(estimate.workers, "worker"), counted(estimate.timed, "unit")
    basis = f" on {workers}, from timing {timed} here"
    echo(f"Expect:    about {duration(estimate.seconds)}{basis if estimate.timed else ''}")
    for error in dict.fromkeys(estimate.errors):
        echo(f"A timed unit failed: {error}")


def show_launches(launches: Sequence[Launched]) -> None:
    rows = []
    for launched in launches:
        try:
            state = launched.state()
        except (InputError, LaunchError):
            state = "unreachable"
        started = datetime.fromtimestamp(launched.started).strftime("%Y-%m-%d %H:%M")
        rows.append((launched.name, started, state, _points(launched), launched.id, _how(launched)))
    show("Sweeps", ["name", "started", "state", "points", "id", "grid file and overrides"], rows)
    if not rows:
        echo("There are no sweeps yet.")


def show_status(launched: Launched) -> None:
    state = launched.state()
    echo(f"{launched.name} ({launched.id}): {state}")
    if state == "finished" and launched.record:
        echo(f"Points:  {_points(launched)}\nResults: {launched.record.read().folder}")
    elif lines := launched.log().strip().splitlines():
        echo(lines[-1])
    if state in ("interrupted", "cancelled"):
        echo("Launch or submit it again to go on from the units already solved.")
    if launched.record and state not in LIVE and not launched.record.mirrored.exists():
        echo("MLflow does not hold all of its runs. `sweep sync` sends them.")


def _how(launched: Launched) -> str:
    """What followed `sweep launch`."""
    known = launched.manifest or launched.job
    assert known
    settings = (
        f"{n}={v if isinstance(v, str) else json.dumps(v, default=str)}"
        for n, v in known.overrides.items()
    )
    return " ".join([known.grid_file, *(f"--set {quote(setting)}" for setting in settings)])


def _points(launched: Launched) -> str:
    if (manifest := launched.manifest) is None:
        return ""
    failed = manifest.counts.points_failed
    return f"{manifest.points:,}" + (f" ({failed:,} failed)" if failed else "")


def show_models(models: Sequence[Model]) -> None:
    show("Models", ["name", "answers"], [(model.name, model.description) for model in models])


def show_model(model: Model) -> None:
    echo(f"{model.name}: {model.description}\n")
    for table in declared_tables(model):
        echo(render(table, "text"))
    for example in model.examples:
        echo(f"Another starter: sweep init {model.name} --example {example}\n")


def show(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        echo(render(Table(title, headers, rows), "text"))
