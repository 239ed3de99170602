"""A tariff laid on the local clock, as arrays that make a bill a few passes over the load."""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from sweep.data.calendar import (
    STEP,
    STEPS_PER_DAY,
    STEPS_PER_HOUR,
    Calendar,
    Period,
    local_calendar,
)
from sweep.data.tariffs.form import SUNDAY, Charge, Coincident, Revision, Tariff
from sweep.errors import InputError


@dataclass(frozen=True, eq=False)
class Tiers:
    """N tiered prices. A quantity x costs `first x + Σ rises (x - limits)⁺`."""

    first: np.ndarray  # (N,)
    rises: np.ndarray  # (N, tiers - 1), padded with 0
    limits: np.ndarray  # like rises

    @staticmethod
    def of(charges: Sequence[Charge]) -> "Tiers":
        width = max((len(charge.limits) for charge in charges), default=0)
        rises, limits = np.zeros((2, len(charges), width))
        for row, charge in enumerate(charges):
            rises[row, : len(charge.limits)] = np.diff(charge.rates)
            limits[row, : len(charge.limits)] = charge.limits
        return Tiers(np.array([charge.rates[0] for charge in charges], float), rises, limits)


@dataclass(frozen=True, eq=False)
class EnergyLines:
    """The bill's N energy lines: one for each month and each price in it."""

    month: np.ndarray  # (N,) positions in `calendar.months`
    tiers: Tiers  # with limits pro-rated
    per_kw: np.ndarray  # (N,) whether the limits are for each kW of billed demand
    caps: np.ndarray  # like the limits: the most kWh that each can come to, pro-rated
    of_step: np.ndarray  # each step's line
    run_starts: np.ndarray  # the steps at which the line changes


@dataclass(frozen=True, eq=False)
class DemandLines:
    """The bill's N demand lines. The first M are each month's overall peak, at no charge."""

    month: np.ndarray  # (N,)
    charges: tuple[Charge, ...]
    tiers: Tiers
    all_hours: np.ndarray  # (N,) whether it covers the whole month, so that ratchets apply
    steps: tuple[np.ndarray, ...]  # each line's, from the start of the period
    windows: tuple[np.ndarray, ...] | None  # like steps: the number of the averaging window
    # The lines from `first_measured` on, end to end: most tariffs need no overall peak.
    first_measured: int
    joined_steps: np.ndarray
    window_starts: np.ndarray | None  # positions in joined_steps
    line_starts: np.ndarray  # positions among the windows, or else in joined_steps


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays of shape (M,) have a value for each of `calendar.months`. Do not write to any."""

    tariff: Tariff
    calendar: Calendar
    share: np.ndarray  # (M,) of the month that the period covers
    days: np.ndarray  # (M,) that share of the month's days
    year: np.ndarray  # (M,) calendar years since the first
    energy: EnergyLines
    exports: EnergyLines | None  # if the tariff pays for them at rates of their own
    demand: DemandLines
    coincident_usd_per_kwh: np.ndarray | None  # for each step: what an import adds to those charges
    fixed_usd: np.ndarray  # (M,)
    minimum_usd: np.ndarray  # (M,) minus infinity where there is none
    yearly_minimum_usd: np.ndarray  # (M,) the month's part of it
    ratchet: np.ndarray | None  # (M, M) the share of the column's peak that the row pays for


@lru_cache(maxsize=32)
def schedule(tariff: Tariff, period: Period) -> Schedule:
    calendar = local_calendar(period)
    firsts = [calendar.date_at(month.start).replace(day=1) for month in calendar.months]
    sizes = np.array([month.stop - month.start for month in calendar.months])
    share = sizes / [_steps_in_month(first, period.timezone) for first in firsts]
    days = share * [monthrange(first.year, first.month)[1] for first in firsts]
    weekday = np.where(_holidays(tariff, calendar), SUNDAY, calendar.weekday)
    when = calendar.month - 1, weekday, calendar.slot
    tariffs = in_force(tariff, calendar)
    exports = None
    if tariff.export:
        exports = _energy_lines([t.export for t in tariffs], when, calendar, share, days)

    def each(field: str) -> np.ndarray:
        return np.array([getattr(one, field) for one in tariffs])

    minimums = np.array([each("minimum_usd_per_month") * share, each("minimum_usd_per_day") * days])
    return Schedule(
        tariff=tariff,
        calendar=calendar,
        share=share,
        days=days,
        year=np.array([first.year - firsts[0].year for first in firsts]),
        energy=_energy_lines([t.energy for t in tariffs], when, calendar, share, days),
        exports=exports,
        demand=_demand_lines(tariffs, when, calendar),
        coincident_usd_per_kwh=_coincident(tariffs, when, calendar, share),
        fixed_usd=each("fixed_usd_per_month") * share + each("fixed_usd_per_day") * days,
        minimum_usd=np.where(minimums != 0, minimums, -np.inf).max(axis=0),
        yearly_minimum_usd=each("minimum_usd_per_year") * share / 12,
        ratchet=_ratchet(tariffs, firsts),
    )


def in_force(tariff: Tariff, calendar: Calendar) -> list[Tariff]:
    """For each month, the revision in force on the middle day of its data."""
    if not tariff.revisions:
        return [tariff] * len(calendar.months)
    middles = (calendar.date_at((month.start + month.stop) // 2) for month in calendar.months)
    return [_revision_on(day, tariff.revisions) for day in middles]


def _revision_on(day: date, revisions: Sequence[Revision]) -> Tariff:
    # A day's grace serves the few hours of another month with which a year in UTC starts or ends.
    for grace in (timedelta(0), timedelta(days=1)):
        begun = [revision for revision in revisions if revision.first <= day + grace]
        for revision in reversed(begun[-1:] if not grace else begun):
            if revision.last is None or day - grace <= revision.last:
                return revision.tariff
    raise InputError(
        f"none of its {len(revisions)} dated records is in force on {day}, which the loads cover. "
        "To bill every month by one record, write the tariff as "
        f"`{{path: FILE, record: {revisions[-1].first}}}`, which takes the latest."
    )


def listed_steps(charge: Coincident, calendar: Calendar) -> np.ndarray:
    """Truth values for the period's steps."""
    seconds = np.array(charge.steps, "datetime64[s]").astype(np.int64)
    return np.isin(calendar.day * STEPS_PER_DAY + calendar.slot, seconds // STEP.seconds)


def _steps_in_month(first: date, timezone: str) -> float:
    start = datetime(first.year, first.month, 1, tzinfo=ZoneInfo(timezone))
    end = (start + timedelta(days=31)).replace(day=1)
    return (end.timestamp() - start.timestamp()) / STEP.seconds


def _holidays(tariff: Tariff, calendar: Calendar) -> np.ndarray:
    dates = list(tariff.holiday_dates)
    for country in tariff.holiday_countries:
        import holidays  # slow to import, and most tariffs have none

        years = range(calendar.date_at(0).year, calendar.date_at(-1).year + 1)
        dates.extend(holidays.country_holidays(country, years=years))
    return np.isin(calendar.day, np.array(dates, "datetime64[D]").astype(np.int64))


def _energy_lines(
    by_month: Sequence[tuple[Charge, ...]],
    when: tuple[np.ndarray, ...],
    calendar: Calendar,
    share: np.ndarray,
    days: np.ndarray,
) -> EnergyLines:
    first_to_cover = {
        charges: np.argmax([charge.covers() for charge in charges], axis=0)
        for charges in set(by_month)
    }
    count, labels = max(map(len, by_month)), []
    for position, (charges, steps) in enumerate(zip(by_month, calendar.months, strict=True)):
        labels.append(position * count + first_to_cover[charges][*(axis[steps] for axis in when)])
    pairs, of_step = np.unique(np.concatenate(labels), return_inverse=True)
    month, positions = np.divmod(pairs, count)
    lines = [by_month[m][position] for m, position in zip(month, positions, strict=True)]
    per = np.array([charge.limits_per for charge in lines])
    tiers = Tiers.of(lines)
    caps = np.full(tiers.limits.shape, np.inf)
    for row, charge in zip(caps, lines, strict=True):
        row[: len(charge.caps)] = charge.caps
    scale = np.where(per == "day", days[month], share[month])[:, None]
    prorated = Tiers(tiers.first, tiers.rises, tiers.limits * scale)
    return EnergyLines(month, prorated, per == "kw", caps * scale, of_step, _starts(of_step))


def _demand_lines(
    tariffs: Sequence[Tariff], when: tuple[np.ndarray, ...], calendar: Calendar
) -> DemandLines:
    applied = [(Charge((0.0,)), list(range(len(tariffs))))]
    for tariff in dict.fromkeys(tariffs):
        positions = [position for position, one in enumerate(tariffs) if one == tariff]
        applied += [(charge, positions) for charge in tariff.demand]
    months, charges, all_hours, steps = [], [], [], []
    for charge, positions in applied:
        covered, whole = charge.covers()[when], charge.whole_months()
        for position in positions:
            month = calendar.months[position]
            if covered[month].any():
                months.append(position)
                charges.append(charge)
                all_hours.append(whole[calendar.month[month.start] - 1])
                steps.append(month.start + np.flatnonzero(covered[month]))

    needs_overall = any(
        tariff.ratchets or any(c.limits_per == "kw" for c in (*tariff.energy, *tariff.export))
        for tariff in tariffs
    )
    first = 0 if needs_overall else len(calendar.months)
    joined = np.concatenate([np.zeros(0, np.intp), *steps[first:]])
    line_of = np.repeat(np.arange(len(steps[first:])), [len(line) for line in steps[first:]])
    windows, window_starts = None, None
    widths = [tariff.demand_window_minutes * 60 // STEP.seconds for tariff in tariffs]
    if max(widths) > 1:
        width = np.repeat(widths, [month.stop - month.start for month in calendar.months])
        # A window also opens where the clock jumps, and where it strikes the same hour again.
        opens = (calendar.slot % width == 0) | (np.diff(calendar.slot // width, prepend=0) != 0)
        window_of = np.cumsum(opens)
        windows = tuple(window_of[line] for line in steps)
        window_starts = np.union1d(_starts(window_of[joined]), _starts(line_of))
        line_of = line_of[window_starts]
    return DemandLines(
        np.array(months),
        tuple(charges),
        Tiers.of(charges),
        np.array(all_hours),
        tuple(steps),
        windows,
        first,
        joined,
        window_starts,
        _starts(line_of),
    )


def _coincident(
    tariffs: Sequence[Tariff], when: tuple[np.ndarray, ...], calendar: Calendar, share: np.ndarray
) -> np.ndarray | None:
    if not any(tariff.coincident for tariff in tariffs):
        return None
    usd_per_kw = np.zeros(len(calendar.slot))
    for tariff, month, part in zip(tariffs, calendar.months, share, strict=True):
        for charge in tariff.coincident:
            if charge.steps:
                listed = listed_steps(charge, calendar)[month]
                usd_per_kw[month] += listed * charge.rate / len(charge.steps)
            else:
                covered = Charge((), (), charge.windows).covers()[*(axis[month] for axis in when)]
                usd_per_kw[month] += covered * charge.rate * part / max(covered.sum(), 1)
    return usd_per_kw * STEPS_PER_HOUR


def _ratchet(tariffs: Sequence[Tariff], firsts: Sequence[date]) -> np.ndarray | None:
    if not any(tariff.ratchets for tariff in tariffs):
        return None
    month = np.array([first.month for first in firsts])
    weights = np.zeros((len(month), len(month)))
    for row, tariff in enumerate(tariffs):
        ago = row - np.arange(len(month))
        for ratchet in tariff.ratchets:
            counts = (ago > 0) & (ago <= ratchet.look_back_months) & np.isin(month, ratchet.set_in)
            weights[row] = np.maximum(weights[row], counts * ratchet.shares[month[row] - 1])
    return weights


def _starts(labels: np.ndarray) -> np.ndarray:
    """Where each run of equal labels begins. No label is negative."""
    return np.flatnonzero(np.diff(labels, prepend=-1))
