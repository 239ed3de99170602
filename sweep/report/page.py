"""`report.html`, with its figures and tables as files beside it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from sweep.errors import InputError
from sweep.names import as_file_name
from sweep.notes import note
from sweep.report import summary, tables
from sweep.report.explore import write_explorer
from sweep.report.figures import write_figures
from sweep.report.formats import cell_text, render
from sweep.report.legible import (
    Legible,
    fixed_parameters,
    for_clients,
    legible,
    listing,
    what_was_drawn,
)
from sweep.report.odds import telling_axes
from sweep.report.request import Request, make_table
from sweep.report.study import Hole, Study
from sweep.report.tables import Table
from sweep.report.variance import drivers
from sweep.store.files import read_inside, require_writable, write_atomically
from sweep.store.finding import Found
from sweep.store.publishing import check_destination, publish, result_files
from sweep.store.results import MANIFEST, Results, write_results

_MOST_LEVELS = 1000  # an axis with more is not tabulated here; `sweep table` still can


def rewrite_report(found: Found, out: Path | None) -> Path:
    """In the sweep's own results folder, or else in a whole new one."""
    folder = out or (
        found.folder if found.is_users else Path("results", found.results.manifest.name)
    )
    require_writable(folder, "Choose another folder with --out.")
    if not (found.folder / MANIFEST).exists() and (folder / MANIFEST).exists():
        raise InputError(
            f"{folder} holds whole results, and MLflow has only this sweep's rows. Name that "
            "folder in place of the sweep, or choose another with --out."
        )
    check_destination(folder)
    with TemporaryDirectory() as scratch:
        files = Path(scratch)
        write_results(found.results, files)
        for name in result_files(found.folder):
            if name.startswith("grid."):
                write_atomically(files / name, read_inside(found.folder, name))
        write_report(found.results, files)
        if replaced := publish(files, folder):
            note(replaced)
    return folder / "report.html"


def write_report(results: Results, folder: Path) -> Path:
    study = Study(results, for_readers=True)
    synthetic = study.manifest.synthetic
    leading = study.lead()
    output = next(iter(study.outputs), None)
    ranked = drivers(study, output) if output else []
    ranked = [axis for axis in ranked if len(study.levels[axis]) <= _MOST_LEVELS]
    sensitivity = dict(_tables(study, ranked, leading)) if output else {}
    base_point = {"base_point": tables.base_outputs(study)} if output else {}
    for name, table in (sensitivity | base_point).items():
        text = render(table, "csv", synthetic)
        write_atomically(
            folder / "sensitivity" / f"{as_file_name(name, allowed='-')}.csv", text.encode()
        )
    pictures = write_figures(study, ranked, folder)

    failed = results.points.filter(pl.col("status") == "failed")
    columns = ["point", *study.manifest.swept]
    shown = [*dict.fromkeys([*study.outputs[:1], *leading]), *(["status"] if len(failed) else [])]
    grid_file = folder / "grid.resolved.yaml"
    caveats = study.manifest.caveats
    odds = {n: legible(table) for n, table in sensitivity.items() if n.startswith("odds")}
    templates = _environment()
    filling = dict(  # noqa: C408
        manifest=study.manifest,
        notes=[for_clients(study, text) for text in study.manifest.notes if text not in caveats],
        broken_laws=[for_clients(study, text) for text in study.manifest.broken_laws],
        caveats=[for_clients(study, text) for text in caveats],
        started=datetime.fromtimestamp(study.manifest.started, UTC),
        headlines=summary.headlines(study, leading),
        base=study.terms.describe(study.base),
        sentences=summary.sentences(study, output) if output else [],
        first=[picture for picture in pictures if picture.section == "first"],
        general=[picture for picture in pictures if picture.section == "general"],
        own=[picture for picture in pictures if picture.section == "own"],
        odds=[*odds.values(), what_was_drawn(study)] if odds else [],
        sensitivity=[legible(table) for name, table in sensitivity.items() if name not in odds],
        base_point=legible(base_point["base_point"]) if output else None,
        points=listing(study, "Every point", results.points, [*columns, *shown]),
        failures=listing(study, "Failed points", failed, [*columns, "error"]),
        failed=len(failed),
        failed_units=_failed_units(study),
        fixed=fixed_parameters(study),
        grid_text=grid_file.read_text(encoding="utf-8") if grid_file.exists() else None,
    )
    text = templates.get_template("report.html").render(filling)
    write_atomically(folder / "report.html", text.encode())
    write_explorer(study, ranked, templates, filling, folder)
    return folder / "report.html"


def _tables(
    study: Study, ranked: Sequence[str], leading: Sequence[str]
) -> Iterator[tuple[str, Table]]:
    """Those that the design allows."""
    wanted = {"odds": Request("odds", study.with_thresholds(leading))} if study.sample else {}
    for axis in telling_axes(study) if study.sample else ():
        wanted[f"odds_by_{axis}"] = Request("odds", study.at_stake(), [axis])
    if len(ranked) > 1:
        wanted |= {"variance": Request("variance"), "tornado": Request("tornado")}
    for down, across in study.pairs(ranked)[:1]:
        wanted[f"by_{down}_and_{across}"] = Request("two-way", by=[down, across])
    # The files keep the model's first outputs, whatever the page opens with.
    shown = [name for name in [*study.outputs[:1], *leading] if name in study.outputs]
    outputs = list(dict.fromkeys([*study.outputs[:3], *shown]))
    wanted |= {f"by_{axis}": Request("one-way", outputs, [axis]) for axis in ranked}
    numeric = [axis for axis in ranked if study.is_numeric(axis)]
    if numeric:
        wanted["elasticity"] = Request("elasticity", by=numeric)
        wanted["substitution"] = Request("substitution")
        for name in study.outputs:
            if study.manifest.outputs[name].threshold is not None:
                wanted[f"threshold_{name}"] = Request("threshold", [name])
    for name, request in wanted.items():
        with suppress(InputError):
            table = make_table(study, request)
            if request.kind == "one-way":
                table = _showing(table, [*request.by, *shown])
            if table.is_informative:
                yield name, table


def _showing(table: Table, names: Sequence[str]) -> Table:
    pairs = zip(table.headers, table.readings, strict=True)
    return replace(table, readings=[reading if name in names else None for name, reading in pairs])


def _failed_units(study: Study) -> Legible:
    details = study.results.details
    failed = details.filter(pl.col("status") == "failed") if len(details) else details
    filled = [
        c.name for c in failed if c.null_count() < len(c) and c.name not in ("status", "synthetic")
    ]
    return listing(study, "Failed units", failed, filled)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sweep.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": cell_text}
    environment.tests["hole"] = lambda value: isinstance(value, Hole)
    return environment
