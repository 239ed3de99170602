"""The report's opening: the answer, and what drives it, in sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from sweep.models.common.terms import capitalised, listed
from sweep.report.odds import Odds, odds_of, telling_axes
from sweep.report.study import NO_VALUE, Hole, Study
from sweep.report.tables import swings
from sweep.report.variance import shares_alone


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str = ""  # with any space before it
    aside: str = ""


def headlines(study: Study, names: Sequence[str]) -> list[Headline]:
    """One that is the same all through a sample has no odds, and stands as it is."""
    found = [_headline(study, name) for name in names]
    if not (study.sample and study.outputs):
        return found
    output = study.at_stake()[-1]
    term, chances = study.terms[output], []
    cases = [({}, odds_of(study, output)), *_most_different(study, output)]
    for moved, odds in cases:
        if odds.level is not None and not odds.holes:
            label = f"Chance that {term.words} is above {term.amount(odds.level)}"
            aside = f"of {len(odds.values):,} draws"
            aside += f", with {study.terms.describe(study.base | moved)}" if study.base else ""
            chances.append(Headline(label, _chance(odds), aside=aside))
    return [*chances, *found]


def _headline(study: Study, output: str) -> Headline:
    term, value, aside = study.terms[output], study.at_base(output), ""
    if study.sample:
        odds = odds_of(study, output)
        low, middle, high = odds.percentiles
        if odds.holes:
            aside = f"in {odds.holes:,} of {study.sample.size:,} draws"
            if medians := odds.median_whatever_the_holes():
                figures = dict.fromkeys(map(term.figure_and_unit, medians))
                shown, units = zip(*figures, strict=True)
                if len(set(units)) == 1:
                    aside = f"median; there is no number {aside}"
                    return Headline(term.name, " to ".join(shown), units[0], aside)
        elif not isinstance(middle, Hole):
            value = middle
            if low != high:
                aside = f"median; 80% of draws from {term.amount(low)} to {term.amount(high)}"
    if not isinstance(value, Hole):
        return Headline(term.name, *term.figure_and_unit(value), aside)
    why = study.manifest.outputs[output].empty_when
    if value == NO_VALUE and why:
        return Headline(term.name, "None", aside=", ".join(filter(None, [aside, f"as when {why}"])))
    return Headline(term.name, capitalised(value), aside=aside)


def sentences(study: Study, output: str) -> list[str]:
    if not study.axes:
        return []
    opening = [*_odds(study), _odds_elsewhere(study)] if study.sample else [_range(study, output)]
    return list(filter(None, [*opening, _variance(study, output), _swing(study, output)]))


def _odds(study: Study) -> list[str | None]:
    found: list[str | None] = []
    for output in study.with_thresholds(study.outputs[:1])[:3]:
        odds, term = odds_of(study, output), study.terms[output]
        low, middle, high = odds.percentiles
        if isinstance(low, Hole) or isinstance(middle, Hole) or isinstance(high, Hole):
            found.append(_range(study, output) if output == study.outputs[0] else None)
            continue
        text = (
            f"{term.name} has a median of {term.amount(middle)}. Nine draws in ten reach "
            f"{term.amount(low)} (a lender's P90), and one in ten reaches {term.amount(high)}."
        )
        if odds.level is not None:
            text += f" It is above {term.amount(odds.level)} in {_often(odds)}."
        found.append(text)
    return found


def _most_different(study: Study, output: str) -> list[tuple[dict[str, Any], Odds]]:
    """The one change from the base point that moves the median most, if any, and its odds.

    The base point may be the kindest.
    """
    usual, others = odds_of(study, output).percentiles[1], []
    for axis in telling_axes(study):
        rows = study.sample_rows([axis])
        for value in (value for value in study.levels[axis] if value != study.base[axis]):
            odds = odds_of(study, output, rows=rows.filter(pl.col(axis).eq_missing(value)))
            if not (isinstance(median := odds.percentiles[1], Hole) or isinstance(usual, Hole)):
                others.append((abs(median - usual), {axis: value}, odds))
    others.sort(key=lambda other: -other[0])
    return [(moved, odds) for _, moved, odds in others[:1]]


def _odds_elsewhere(study: Study) -> str | None:
    output = study.at_stake()[-1]
    if not (found := _most_different(study, output)):
        return None
    [(moved, odds)], term = found, study.terms[output]
    median = term.amount(odds.percentiles[1])
    text = f"With {study.terms.describe(moved)}, {term.words} has a median of {median}"
    if odds.level is not None:
        text += f", and is above {term.amount(odds.level)} in {_often(odds)}"
    return f"{text}."


def _chance(odds: Odds) -> str:
    """Never rounded to a certainty, which a sample cannot show."""
    share = float((odds.values > odds.level).mean())
    least = max(0.01, 1 / len(odds.values))
    if least <= share <= 1 - least:
        return f"{share:.0%}"
    return f"Under {least:.0%}" if share < least else f"Over {1 - least:.0%}"


def _often(odds: Odds) -> str:
    above, draws = int((odds.values > odds.level).sum()), len(odds.values)
    if 0.01 <= above / draws <= 0.99:
        return f"{above / draws:.0%} of the draws"
    return f"{above:,} of the {draws:,} draws"


def _range(study: Study, output: str) -> str | None:
    solved = study.results.points.filter(pl.col(output).cast(pl.Float64).is_finite()).sort(output)
    if solved.is_empty():
        return None
    term = study.terms[output]
    low, high = solved.row(0, named=True), solved.row(-1, named=True)
    if low[output] == high[output]:
        return f"{term.name} is {term.amount(low[output])} at every solved point."

    def where(row: Mapping[str, Any]) -> str:
        if (ties := (solved[output] == row[output]).sum()) > 1:
            return f"at {ties:,} of the {len(solved):,} points"
        unmoved = [name for name in study.one_at_a_time if row[name] == study.base[name]]
        values = {name: row[name] for name in study.levels if name not in unmoved}
        return f"with {study.terms.describe(values)}" if values else "at the base point"

    return (
        f"{term.name} runs from {term.amount(low[output])} ({where(low)}) to "
        f"{term.amount(high[output])} ({where(high)})."
    )


def _variance(study: Study, output: str) -> str | None:
    shares = shares_alone(study, output)
    if len(shares) < 2 or study.one_at_a_time:  # shares of the grid alone would mislead
        return None
    leader, *others = sorted(shares, key=lambda axis: -shares[axis])[:4]
    parts = [f"{study.words(axis)} for {_share(shares[axis])}" for axis in others]
    together = 1 - sum(max(share, 0) for share in shares.values())
    if together >= 0.05 and not study.sample:  # of a sample's estimates, the rest may be noise
        parts.append(f"their interactions for {_share(together)}")
    among = " of what was drawn" if study.sample and study.discrete else ""
    return (
        f"{study.terms[leader].name} matters most{among}. Alone it accounts for "
        f"{_share(shares[leader])} of the variance in {study.words(output)}; {listed(parts)}."
    )


def _share(share: float) -> str:
    if share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{min(share, 1):.0%}"


def _swing(study: Study, output: str) -> str | None:
    found, term = swings(study, output), study.terms[output]
    if len(study.axes) < 2 or study.sample or not found or found[0].size == 0:
        return None
    axis, _, low, low_at, high, high_at, _ = found[0]
    moved = study.terms[axis]
    return (
        f"From the base point, the largest single change is from {term.amount(low)} with "
        f"{moved.phrase(low_at)} to {term.amount(high)} with {moved.phrase(high_at)}."
    )
