"""Sensitivity tables. Each takes a study, an output and the axes that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isclose
from typing import Any, NamedTuple

import polars as pl

from estimators.sensitivity import arc_elasticity, crossing
from sweep.models.common.charts import format_value
from sweep.report.readings import Reading, of_levels, of_named, of_names, plain
from sweep.report.study import Cell, Hole, Study


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    readings: Sequence[Reading | None] = ()  # for the page, which leaves out a column with None
    is_informative: bool = True  # if not, the report leaves it out


class Swing(NamedTuple):
    """How far the output moves as one axis alone runs through its levels."""

    axis: str
    size: float
    low: float
    low_at: Any
    high: float
    high_at: Any
    holes: int


def base_outputs(study: Study, only: Sequence[str] = ()) -> Table:
    columns = study.manifest.outputs
    names = dict.fromkeys(only) or [name for name in columns if name in study.outputs]
    rows = [(name, study.at_base(name), columns[name].unit, columns[name].label) for name in names]
    truths = {name for name, kind in study.results.points.schema.items() if kind == pl.Boolean}

    def text(value: float, row: Sequence[Any]) -> str:
        is_truth = row[0] in truths and value in (0, 1)
        return study.terms[row[0]].alone(bool(value) if is_truth else value)

    return Table(
        "Outputs",
        ["output", "value", "unit", "meaning"],
        rows,
        study.conditions([]),
        [of_names("Output", study.terms), Reading("Value", text)],
    )


def one_way(study: Study, outputs: Sequence[str], axis: str) -> Table:
    columns = [study.cells(output, [axis]).values() for output in outputs]
    rows = list(zip(study.levels[axis], *columns, strict=True))
    what = study.title(outputs[0]) if len(outputs) == 1 else "Results"
    return Table(
        f"{what} by {study.words(axis)}",
        [axis, *outputs],
        rows,
        study.conditions([axis]),
        [of_levels(study.terms[name]) for name in (axis, *outputs)],
    )


def two_way(study: Study, output: str, down: str, across: str) -> Table:
    cells, columns = study.cells(output, [down, across]), study.levels[across]
    heads = map(study.terms[across].alone, columns)
    return Table(
        f"{study.title(output)} by {study.words(down)} (rows) and {study.words(across)} (columns)",
        [down, *map(format_value, columns)],
        [(level, *(cells[level, column] for column in columns)) for level in study.levels[down]],
        study.conditions([down, across]),
        [of_levels(study.terms[down]), *(plain(head, study.terms[output].label) for head in heads)],
    )


def swings(study: Study, output: str) -> list[Swing]:
    """The largest first. An axis along which there is no number has none."""
    found = []
    for axis in study.axes:
        line = study.line(output, axis)
        numbers = {level: cell for level, cell in line if not isinstance(cell, Hole)}
        if numbers:
            low_at, high_at = (pick(numbers, key=numbers.__getitem__) for pick in (min, max))
            low, high, holes = numbers[low_at], numbers[high_at], len(line) - len(numbers)
            found.append(Swing(axis, high - low, low, low_at, high, high_at, holes))
    return sorted(found, key=lambda swing: -swing.size)


def tornado(study: Study, output: str) -> Table:
    found = {swing.axis: swing for swing in swings(study, output)}
    rows: list[Sequence[Any]] = list(found.values())
    for axis in study.axes:
        if axis not in found:
            holes = [cell for _, cell in study.line(output, axis)]
            rows.append((axis, holes[0], None, None, None, None, len(holes)))
    note = study.conditions([])
    if has_holes := any(row[-1] for row in rows):
        note += " Where there are holes, the swing may be larger."
    if len(study.sampled) > 1:
        note += " A small swing may be the sample's noise, which more points would shrink."
    term = study.terms[output]
    at = Reading("With", lambda v, row: study.terms[row[0]].alone(v) if row[0] in found else "")
    return Table(
        f"{study.title(output)}: one parameter at a time",
        ["parameter", "swing", "lowest", "lowest at", "highest", "highest at", "holes"],
        rows,
        note.strip(),
        [
            of_names("Parameter", study.terms),
            plain("Swing", term.change),
            *(plain("Lowest", term.label), at),
            *(plain("Highest", term.label), at),
            plain("Holes") if has_holes else None,
        ],
    )


def elasticities(study: Study, output: str, axes: Sequence[str]) -> Table:
    rows = []
    for axis in axes:
        for (x0, y0), (x1, y1) in pairwise(study.line(output, axis)):
            if isinstance(y0, Hole) or isinstance(y1, Hole):
                value: Cell | None = y0 if isinstance(y0, Hole) else y1
            else:
                value = _defined(arc_elasticity((x0, x1), (y0, y1)))
            rows.append((axis, x0, x1, y0, y1, value))
    note = "Per cent change in the output for one per cent in the parameter, about their midpoints."
    return Table(
        f"{study.title(output)}: arc elasticities",
        ["parameter", "from", "to", "output from", "output to", "elasticity"],
        rows,
        f"{note} {study.conditions(axes if len(axes) == 1 else [])}".strip(),
        [
            of_names("Parameter", study.terms),
            *(of_named(header, study.terms) for header in ("From", "To")),
            *(
                plain(header, study.terms[output].label)
                for header in ("Result before", "Result after")
            ),
            plain("Elasticity", "{:z.2f}".format),
        ],
    )


def substitution(study: Study, output: str, x: str, y: str, level: float) -> Table:
    """Along the curve on which the output equals `level`: how much y makes up for a change in x."""
    cells = study.cells(output, [x, y])
    rows: list[tuple[Any, ...]] = []
    last: tuple[float, float] | None = None
    rates = 0
    for at in study.levels[x]:
        found = _reaches([(value, cells[at, value]) for value in study.levels[y]], level)
        if isinstance(found, Hole) or last is None:
            rows.append((at, found, None, None))
        else:
            found = last[1] if isclose(found, last[1], rel_tol=1e-9) else found  # a solver's noise
            rate = (found - last[1]) / (at - last[0])
            rates += 1
            rows.append(
                (at, found, rate, _defined(arc_elasticity((last[0], at), (last[1], found))))
            )
        last = None if isinstance(found, Hole) else (at, found)
    across, up = study.terms[x], study.terms[y]
    step = "percentage point" if across.is_percentage else "unit"
    note = (
        f"The rate is the change in {up.words} for each {step} of {across.words}, from the row "
        "above. Values between those that were run are interpolated."
    )
    return Table(
        f"{study.title(output)} held at {study.terms[output].label(level)}: "
        f"{up.words} against {across.words}",
        [x, y, "rate of substitution", "arc elasticity"],
        rows,
        f"{note} {study.conditions([x, y])}".strip(),
        [
            of_levels(across),
            of_levels(up),
            plain("Rate of substitution", lambda rate: up.change(rate / across.scale)),
            plain("Arc elasticity", "{:z.2f}".format),
        ],
        is_informative=rates >= len(rows) / 2,
    )


def thresholds(study: Study, output: str, axes: Sequence[str], level: float) -> Table:
    """Each place along the first axis where the output passes `level`, by the second's levels."""
    axis, by = axes[0], axes[1:]
    cells = study.cells(output, [*by, axis])
    rows: list[tuple[Any, ...]] = []
    passes = False
    for group in dict.fromkeys(key[:-1] for key in cells):
        line = [(value, cells[(*group, value)]) for value in study.levels[axis]]
        places = _passes(line, level)
        passes = passes or bool(places)
        rows += [(*group, *place) for place in places or [_side(line, level)]]
    note = "The estimate is a straight line between the two values that were run."
    return Table(
        f"{study.title(output)}: where it passes {study.terms[output].label(level)} as "
        f"{study.words(axis)} rises",
        [*by, "output", f"{axis} from", "to", "estimate"],
        rows,
        f"{note} {study.conditions(axes)}".strip(),
        [
            *(of_levels(study.terms[name]) for name in by),
            plain("The result"),
            *(plain(header, study.terms[axis].amount) for header in ("From", "To", "Estimate")),
        ],
        is_informative=passes,
    )


def _passes(line: Sequence[tuple[float, Cell]], level: float) -> list[tuple[Any, ...]]:
    numbers = [(i, x, y) for i, (x, y) in enumerate(line) if not isinstance(y, Hole)]
    found: list[tuple[Any, ...]] = []
    for (i, x0, y0), (j, x1, y1) in pairwise(numbers):
        if (y0 > level) != (y1 > level):
            estimate: Cell | None = line[i + 1][1] if j > i + 1 else None
            # An output that sits on the level, as no storage does on 0, could leave it anywhere.
            if j == i + 1 and level not in (y0, y1):
                estimate = crossing((x0, x1), (y0, y1), level)
            found.append(("rises above" if y1 > level else "falls to or below", x0, x1, estimate))
    return found


def _side(line: Sequence[tuple[float, Cell]], level: float) -> tuple[Any, ...]:
    """The row for a line that never passes the level."""
    numbers = {x: y for x, y in line if not isinstance(y, Hole)}
    hole = next((y for _, y in line if isinstance(y, Hole)), None)
    if not numbers:
        return hole, None, None, None
    side = "always above" if min(numbers.values()) > level else "never above"
    return side + (" where solved" if hole else ""), min(numbers), max(numbers), hole


def _reaches(line: Sequence[tuple[float, Cell]], level: float) -> Cell:
    """The one x at which the line reaches `level`."""
    found = {x for x, y in line if y == level}
    for (x0, y0), (x1, y1) in pairwise(line):
        if not (isinstance(y0, Hole) or isinstance(y1, Hole)) and (y0 - level) * (y1 - level) < 0:
            found.add(crossing((x0, x1), (y0, y1), level))
    if found:
        return found.pop() if len(found) == 1 else Hole("not unique")
    return next((y for _, y in line if isinstance(y, Hole)), Hole("out of range"))


def _defined(value: float | None) -> Cell:
    return Hole("undefined") if value is None else value
