"""A market's prices at their own step. Spikes and negative prices are data, and holes stay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import gcd

import numpy as np
import polars as pl

from sweep.data.reader import limits
from sweep.data.reader.files import notes_folded
from sweep.data.reader.series import at_steps, join, read_entries, say_left_out
from sweep.data.reader.table import Table
from sweep.data.reader.timeline import Timeline, minutes
from sweep.data.reader.units import ANCILLARY, PRICE
from sweep.data.source import Source
from sweep.errors import InputError
from sweep.notes import caveat, note

__all__ = ["ANCILLARY", "Prices", "read_ancillary_prices", "read_prices"]

_SHORTEST_STEP_MINUTES = 5


@dataclass(frozen=True, eq=False)
class Prices:
    """Columns at even steps. Keep `name`, a path, out of problems: it would enter their keys."""

    name: str  # for messages
    start: datetime  # UTC, of the first interval
    step_minutes: int  # divides an hour
    columns: Mapping[str, np.ndarray]  # NaN in a hole
    timezone: str | None = None  # the zone that the files are in, if it is known

    @property
    def starts(self) -> np.ndarray:
        """Each interval's start in UTC, as datetime64[us]."""
        steps = np.arange(len(next(iter(self.columns.values()))))
        first = np.datetime64(self.start.replace(tzinfo=None), "us")
        return first + steps * np.timedelta64(self.step_minutes, "m")


def read_prices(source: Source) -> Prices:
    """`price`, for a MWh."""
    return _read(source, read_entries(source, ["price"], []), ["price"])


def read_ancillary_prices(source: Source) -> Prices:
    """Whichever of `ANCILLARY` the files have, each for a MW held for an hour."""
    entries = read_entries(source, [], ANCILLARY)
    say_left_out(source, entries, ANCILLARY, expects_all=True)
    if any("regulation" in map(table.header, table.frame.columns) for _, table, _ in entries):
        caveat(
            f"{source.name}: regulation is sold up and down apart. If 'regulation' is the price "
            "of both together, it overstates either."
        )
    return _read(source, entries, ANCILLARY)


@notes_folded()
def _read(
    source: Source, entries: Sequence[tuple[Source, Table, list[str]]], wanted: Sequence[str]
) -> Prices:
    timelines, frames = [], []
    for entry, table, _ in entries:
        PRICE.setting(entry)
        timelines.append(Timeline(table, entry))
        timelines[-1].check_steps()
    # Markets shorten their steps over the years. At the finest, no price is lost.
    steps = {timeline.finest_step // timedelta(minutes=1) for timeline in timelines}
    step_minutes = gcd(60, *steps)
    if step_minutes % _SHORTEST_STEP_MINUTES:
        step_minutes = _SHORTEST_STEP_MINUTES
    step = timedelta(minutes=step_minutes)
    if steps != {step_minutes}:
        note(f"{source.name}: prices were brought to steps of {minutes(step)}, weighted by time.")
    for timeline, (_, _, names) in zip(timelines, entries, strict=True):
        frames.append(at_steps(timeline, dict.fromkeys(names, PRICE), step))
    frame = _evenly(join(frames, "time", source), step, source)
    zones = {_zone(timeline) for timeline in timelines} - {None}
    return Prices(
        name=source.name,
        start=frame["time"][0],
        step_minutes=step_minutes,
        columns={n: frame[n].to_numpy() for n in wanted if n in frame.columns},
        timezone=zones.pop() if len(zones) == 1 else None,
    )


def _evenly(frame: pl.DataFrame, step: timedelta, source: Source) -> pl.DataFrame:
    """With a row for each step between files too."""
    first, last = frame["time"][0], frame["time"][-1]
    limits.check(source.name, (last - first) // step, limits.ROWS, "steps from first to last")
    even = frame.upsample("time", every=step)
    if not frame["time"].is_in(even["time"].implode()).all():
        raise InputError(
            f"{source.name}, column 'time': the files' intervals of {minutes(step)} do not begin "
            "at the same minutes. Check each one's `timezone`."
        )
    return even


def _zone(timeline: Timeline) -> str | None:
    zone = timeline.read.zone
    return timeline.source.timezone or (zone.name if zone and zone.name != "UTC" else None)
