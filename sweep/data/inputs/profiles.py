"""Prices, solar output and emission factors, and how they are laid over a building's dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from sweep.data.calendar import STEP, STEPS_PER_DAY, STEPS_PER_HOUR, Period
from sweep.data.inputs.alignment import Span, hours_of_year, match, standard_clock
from sweep.data.reader.files import notes_folded
from sweep.data.reader.series import Timeline, at_steps, join, read_entries, say_left_out
from sweep.data.reader.table import Table
from sweep.data.reader.units import POWER, PRICE, Quantity
from sweep.data.source import Source
from sweep.errors import InputError
from sweep.notes import note


@dataclass(frozen=True, eq=False)
class Profile:
    """Columns without gaps, at even steps."""

    start: datetime  # UTC, on a quarter hour
    step_minutes: int  # 15 or 60
    columns: Mapping[str, np.ndarray]
    follows_sun: bool = False  # shifted in standard time, not on a clock that changes
    # Synthetic data belong nowhere: their hours in this zone become each building's own.
    made_for: str | None = None

    @property
    def span(self) -> Span:
        repeats = self.step_minutes * STEPS_PER_HOUR // 60
        steps = repeats * len(next(iter(self.columns.values())))
        return Span(self.start, steps, repeats, self.follows_sun, self.made_for)


@dataclass(frozen=True, eq=False)
class TypicalYear:
    """Columns for the 8,784 hours of a leap year in standard time, which serve for any year."""

    columns: Mapping[str, np.ndarray]
    timezone: str | None = None  # or else each building's


def read_market(source: Source) -> Profile:
    """Whichever the files have of `energy` in $/MWh, and `regulation` and `spin` in $/MW-h."""
    wanted = ["energy", "regulation", "spin"]
    entries = read_entries(source, [], wanted)
    say_left_out(source, entries, wanted)
    return read_profile(source, entries, PRICE)


def read_solar(source: Source) -> Profile:
    """`kw`, without what the inverter draws at night."""
    profile = read_profile(source, read_entries(source, ["kw"], []), POWER)
    output = profile.columns["kw"]
    if output.sum() <= 0:
        raise InputError(
            f"{source.name}, column 'kw': the array makes no energy. Write output as positive."
        )
    if negative := np.count_nonzero(output < 0):
        note(f"{source.name}: {negative:,} negative values of solar output were set to 0.")
    columns = {"kw": np.maximum(output, 0)}
    return Profile(profile.start, profile.step_minutes, columns, follows_sun=True)


@notes_folded()
def read_profile(
    source: Source, entries: Sequence[tuple[Source, Table, list[str]]], quantity: Quantity
) -> Profile:
    """Join the entries at 15 minutes, over the span that all of the columns have."""
    frame = join([_quarter_hours(*entry, quantity) for entry in entries], "time", source)
    frame = frame.upsample("time", every=STEP)
    whole = frame.select(pl.all_horizontal(pl.all().is_not_null())).to_series().arg_true()
    if not len(whole):
        names = ", ".join(frame.columns[1:])
        raise InputError(f"{source.name}: no time has a value for each of {names}. Fill them in.")
    frame = frame[whole[0] : whole[-1] + 1]
    start = frame["time"][0]
    columns = {c.name: _filled(c, start, source) for c in frame.drop("time")}
    hourly = {name: values[::STEPS_PER_HOUR].copy() for name, values in columns.items()}
    if all(np.array_equal(hourly[name].repeat(STEPS_PER_HOUR), columns[name]) for name in columns):
        return Profile(start, 60, hourly)
    return Profile(start, 15, columns)


def align(profile: Profile | TypicalYear, period: Period) -> dict[str, np.ndarray]:
    """Each column at the period's steps."""
    if isinstance(profile, TypicalYear):
        index = hours_of_year(period, profile.timezone or period.timezone)
    else:
        index = match(profile.span, period).index
    return {name: values[index] for name, values in profile.columns.items()}


def describe_alignment(profile: Profile | TypicalYear, period: Period) -> str | None:
    """A clause that says how `align` shifts the profile, if it does. Raises if it cannot."""
    if isinstance(profile, TypicalYear):
        return None
    steps_by_weeks = match(profile.span, period).steps_by_weeks
    if profile.follows_sun and not profile.made_for:
        _check_noon(profile, period.timezone)
    shifts = [weeks for weeks in steps_by_weeks if weeks]
    if not shifts:
        return None
    weeks = abs(max(shifts, key=steps_by_weeks.__getitem__))
    clause = f"shifted by {weeks:,} week{'s' * (weeks > 1)}"
    if 0 in steps_by_weeks:
        return f"{clause} where the dates do not overlap"
    return clause


def _quarter_hours(
    source: Source, table: Table, names: Sequence[str], quantity: Quantity
) -> pl.DataFrame:
    quantity.setting(source)
    return at_steps(Timeline(table, source), dict.fromkeys(names, quantity), STEP)


def _filled(column: pl.Series, start: datetime, source: Source) -> np.ndarray:
    """Fill gaps of up to a day from the day before, or else the day after."""
    if not column.has_nulls():
        return column.to_numpy()
    filled = column.fill_null(column.shift(STEPS_PER_DAY)).fill_null(column.shift(-STEPS_PER_DAY))
    runs = column.is_null().rle().struct.unnest()
    too_long = np.repeat(runs["value"] & (runs["len"] > STEPS_PER_DAY), runs["len"])
    if len(bad := np.flatnonzero(too_long | filled.is_null().to_numpy())):
        raise InputError(
            f"{source.name}, column '{column.name}': values are missing from "
            f"{start + int(bad[0]) * STEP:%Y-%m-%d %H:%M} UTC, for over a day or on the days on "
            "both sides too. Fill them in, or cut the file there."
        )
    hours = column.null_count() * STEP / timedelta(hours=1)
    note(f"{source.name}: {hours:g} h missing from '{column.name}' were filled from adjacent days.")
    return filled.to_numpy()


def _check_noon(solar: Profile, timezone: str) -> None:
    """Note output far from midday: it was metered elsewhere, or read in the wrong zone."""
    span = solar.span
    slots = standard_clock(Period(span.start, span.steps, timezone))[:: span.repeats]
    by_slot = np.bincount(slots % STEPS_PER_DAY, solar.columns["kw"], STEPS_PER_DAY)
    turns = (np.arange(STEPS_PER_DAY) + span.repeats / 2) / STEPS_PER_DAY
    hour = np.angle(by_slot @ np.exp(2j * np.pi * turns)) * 12 / np.pi % 24
    if abs(hour - 12) > 1.5:
        note(
            f"Solar output is centred near {hour:.0f}:00 standard time in {timezone}. Check the "
            "solar input's `timezone`, and that the array is in the same zone as the buildings."
        )
