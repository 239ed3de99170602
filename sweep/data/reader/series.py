"""The one reader of time series: files in, sorted numbers on UTC time out."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import polars as pl

from sweep.data.reader.cells import listed
from sweep.data.reader.files import notes_folded
from sweep.data.reader.numbers import holds_text, read_numbers
from sweep.data.reader.stamps import commonest_gap
from sweep.data.reader.synonyms import name_by_synonym
from sweep.data.reader.table import Table, read_tables
from sweep.data.reader.timeline import Timeline, minutes
from sweep.data.reader.units import Quantity, quantity_of
from sweep.data.source import Source
from sweep.errors import InputError
from sweep.notes import caveat, note

__all__ = ["Timeline", "join", "read_entries", "read_numbers", "read_series", "time_step"]


@notes_folded()
def read_series(
    source: Source, required: Sequence[str], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """`time` (UTC, the interval's start), then each wanted column that the files have, as floats.

    Blank cells are null. Rows are sorted, and no time repeats. Power and prices in rows of uneven
    length are averaged over the commonest step.
    """
    frames, steps = [], set()
    for entry, table, names in read_entries(source, required, optional):
        quantities = {name: quantity_of(name) for name in names}
        timeline = Timeline(table, entry)
        check_unit(entry, [quantity for quantity in quantities.values() if quantity])
        if any(quantities.values()) and not timeline.is_even:
            frames.append(at_steps(timeline, quantities, timeline.step))
        else:
            columns = {name: timeline.at_times(name, quantities[name]) for name in names}
            frames.append(pl.DataFrame({"time": timeline.times} | columns, nan_to_null=True))
        steps.add(timeline.step)
    if len(steps) > 1:
        raise InputError(
            f"{source.name}, column 'time': rows are {minutes(min(steps))} apart in one file and "
            f"{minutes(max(steps))} in another. Resample them to one step."
        )
    joined = join(frames, "time", source)
    return joined.select("time", *(n for n in (*required, *optional) if n in joined.columns))


def at_steps(
    timeline: Timeline, quantities: Mapping[str, Quantity | None], step: timedelta
) -> pl.DataFrame:
    """`time` at even steps, and each column's mean over them."""
    columns = {name: timeline.at_steps(name, kind, step) for name, kind in quantities.items()}
    frame, start = pl.DataFrame(columns, nan_to_null=True), timeline.start(step)
    times = pl.datetime_range(start, start + (len(frame) - 1) * step, step, eager=True)
    return frame.insert_column(0, times.alias("time"))


@notes_folded()
def read_entries(
    source: Source, required: Sequence[str], optional: Sequence[str], keys: Sequence[str] = ()
) -> list[tuple[Source, Table, list[str]]]:
    """For each file of an input: its settings, its table, and the wanted columns that it holds."""
    wanted, entries = [*required, *optional], []
    known = ["time", *keys, *wanted]
    tables = [(entry, table) for entry in source.entries for table in read_tables(entry, known)]
    held = {name for _, table in tables for name in table.frame.columns}
    lacking = [name for name in required or optional if name not in held]
    for entry, table in tables:
        if entry.buildings:
            raise InputError(f"{entry.path}: `buildings` is for the input `loads`. Remove it.")
        holds_any = any(name in table.frame.columns for name in wanted)
        table = name_by_synonym(table, lacking if holds_any else required or optional)
        names = [name for name in wanted if name in table.frame.columns]
        if not names:
            raise _missing(table, wanted[0])
        entries.append((entry.model_copy(update={"path": table.path}), table, names))
    for name in required:
        if not any(name in names for _, _, names in entries):
            raise _missing(entries[0][1], name)
    return entries


def say_left_out(
    source: Source,
    entries: Sequence[tuple[Source, Table, list[str]]],
    optional: Sequence[str],
    expects_all: bool = False,
) -> None:
    """Where any column may be absent, one under a name that we do not know would pass unseen."""
    left_out = dict.fromkeys(
        header
        for entry, table, names in entries
        for header in _unnamed_numbers(table)
        if header not in names and header not in entry.filter
    )
    if not left_out:
        return
    text = f"{source.name}: columns that were left out: {listed(left_out)}."
    if lacking := [n for n in optional if not any(n in names for _, _, names in entries)]:
        tell = caveat if expects_all else note
        tell(f"{text} It has no {listed(lacking)}. If one is among those, name it in `columns`.")
    else:
        note(text)


def join(frames: Sequence[pl.DataFrame], key: str, source: Source) -> pl.DataFrame:
    """One row for each key. Files may hold different columns, different spans, or both."""
    if len(frames) == 1:
        return frames[0]
    groups = pl.concat(frames, how="diagonal").group_by(key)
    counts = groups.agg(pl.all().drop_nulls().n_unique()).sort(key)
    for column in counts.drop(key):
        if len(clashes := counts[key].filter(column > 1)):
            raise InputError(
                f"{source.name}, column '{column.name}': two files give different values at {key} "
                f"{clashes[0]}. Keep the column in one of them, or trim the overlap."
            )
    return groups.agg(pl.all().max()).sort(key)


def time_step(frame: pl.DataFrame) -> timedelta:
    """The commonest gap between rows of a sorted series; zero if it has a single row."""
    return commonest_gap(frame["time"])


def check_unit(entry: Source, quantities: Sequence[Quantity]) -> None:
    """`unit` must serve for one of a file's columns."""
    if entry.unit is None or any(quantity.named(entry.unit) for quantity in quantities):
        return
    if not quantities:
        raise InputError(f"{entry.path}: this input takes no `unit`. Convert the values.")
    quantities[0].setting(entry)


def _missing(table: Table, name: str) -> InputError:
    numeric = _unnamed_numbers(table)
    return table.missing(name, numeric[0] if len(numeric) == 1 else None)


def _unnamed_numbers(table: Table) -> list[str]:
    others = (c for c in table.frame if c.name != "time" and c.name not in table.headers)
    return [column.name for column in others if not holds_text(column)]
