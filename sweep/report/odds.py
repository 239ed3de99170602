"""The odds in a sampled sweep: an output's percentiles, and its chance of passing a level."""

from collections.abc import Sequence
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sweep.errors import InputError
from sweep.report import readings
from sweep.report.study import EXCLUDED, FAILED, NO_VALUE, Cell, Hole, Study
from sweep.report.tables import Table, swings

PERCENTILES = (10, 50, 90)
_MOST_LEVELS = 12
_Z = 1.96  # of a 95% interval


class Odds(NamedTuple):
    values: np.ndarray  # at the draws that have one
    holes: int
    mean: Cell
    percentiles: Sequence[Cell]
    level: float | None
    chance: Cell | None  # of lying above the level
    margin: float | None  # of that

    def chance_whatever_the_holes(self) -> tuple[float, float]:
        above, draws = int(np.sum(self.values > self.level)), len(self.values) + self.holes
        return above / draws, (above + self.holes) / draws

    def median_whatever_the_holes(self) -> tuple[float, float] | None:
        """Were they all the lowest draws, and all the highest. None if that leaves no bound."""
        if self.holes >= len(self.values) or not np.isfinite(self.values).all():
            return None
        low, high = (np.median([*self.values, *[end] * self.holes]) for end in (-np.inf, np.inf))
        return float(low), float(high)


def odds_of(
    study: Study, output: str, level: float | None = None, rows: pl.DataFrame | None = None
) -> Odds:
    """Over the sample, with the other axes at the base. By default, at the output's own level."""
    assert study.sample
    rows = study.sample_rows() if rows is None else rows
    level = study.manifest.outputs[output].threshold if level is None else level
    values = rows[output].cast(pl.Float64).drop_nulls().drop_nans().to_numpy()
    if holes := study.sample.size - len(values):  # the draws that are left may be the lucky ones
        has_failed = (rows["status"] == "failed").any()
        why = EXCLUDED if len(rows) < study.sample.size else FAILED if has_failed else NO_VALUE
        chance = None if level is None else why
        return Odds(values, holes, why, [why] * len(PERCENTILES), level, chance, None)

    # Each draw stands for the middle of its part of the odds, but nothing is halfway to infinity.
    method: Any = "hazen" if np.isfinite(values).all() else "inverted_cdf"
    percentiles = [_cell(value) for value in np.percentile(values, PERCENTILES, method=method)]
    with np.errstate(invalid="ignore"):
        mean = _cell(values.mean())
    if level is None:
        return Odds(values, 0, mean, percentiles, None, None, None)
    share = float(np.mean(values > level))
    return Odds(
        values, 0, mean, percentiles, level, share, _margin(share, study.sample.independent)
    )


def odds_table(
    study: Study, outputs: Sequence[str], by: Sequence[str] = (), level: float | None = None
) -> Table:
    """A row for each output, and for each value of the axis in `by`."""
    if not study.sample:
        raise InputError("Odds need a `sample` in the grid file. Choose another --kind.")
    if len(by) > 1 or set(by) & set(study.sampled):
        raise InputError("--by: odds take one parameter that is not sampled, or none.")
    if level is not None and len(outputs) > 1:
        raise InputError("--level: is a value of one output. Name that with --output.")
    groups: dict[tuple[Any, ...], pl.DataFrame] = {(): study.sample_rows(by)}
    if by:
        every, column = groups[()], pl.col(by[0])
        groups = {(value,): every.filter(column.eq_missing(value)) for value in study.levels[by[0]]}
    found = {
        (output, *group): odds_of(study, output, level, rows)
        for output in outputs
        for group, rows in groups.items()
    }
    has_chances = any(odds.level is not None for odds in found.values())
    headers = ["output", *by, "mean", *(f"{p}th percentile" for p in PERCENTILES)]
    headers += ["level", "chance above it", "chance ±"] if has_chances else []
    rows = [
        (*key, odds.mean, *odds.percentiles, odds.level, odds.chance, odds.margin)[: len(headers)]
        for key, odds in found.items()
    ]
    notes = [
        f"Over {study.sample.size:,} draws, with the sampled parameters independent. The 10th "
        "percentile is passed nine times in ten, and is a lender's P90.",
        "A chance's margin is that of a 95% interval for random draws." if has_chances else "",
        *(_on_holes(study, key[0], odds) for key, odds in found.items() if odds.holes and not by),
        study.held(by),
    ]
    amounts = ["Mean", "10th percentile (P90)", "Median", "90th percentile (P10)", "Level"]
    shown = [
        readings.of_names("Output", study.terms),
        *(readings.of_levels(study.terms[name]) for name in by),
        *(readings.of_named(header, study.terms) for header in amounts),
        readings.plain("Chance above it", readings.percent),
        readings.plain("Margin", readings.margin),
    ]
    title = f"Odds by {study.words(by[0])}" if by else "Odds"
    return Table(title, headers, rows, " ".join(filter(None, notes)), shown[: len(headers)])


def telling_axes(study: Study) -> list[str]:
    """The unsampled axes, most influential first, that are short enough to give odds along."""
    ranked = (swing.axis for swing in swings(study, study.outputs[0]))
    return [a for a in ranked if a in study.discrete and len(study.levels[a]) <= _MOST_LEVELS]


def _on_holes(study: Study, output: str, odds: Odds) -> str:
    term, bounds = study.terms[output], []
    if medians := odds.median_whatever_the_holes():
        bounds.append("its median is from {} to {}".format(*map(term.amount, medians)))
    if odds.level is not None:
        bounds.append(
            "its chance is from {:.1%} to {:.1%}".format(*odds.chance_whatever_the_holes())
        )
    text = f"{term.name} has no number at {odds.holes:,} of them"
    return f"{text}, so {' and '.join(bounds)}." if bounds else f"{text}."


def _cell(value: float) -> Cell:
    return float(value) if np.isfinite(value) else Hole(value)


def _margin(share: float, draws: int) -> float:
    """Agresti and Coull's, which is not 0 when every draw falls on one side."""
    widened = draws + _Z**2
    centre = (share * draws + _Z**2 / 2) / widened
    return _Z * sqrt(centre * (1 - centre) / widened)
