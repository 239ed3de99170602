"""Which input a file looks like, and whether a launch would take it as that."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from sweep.data.inputs.cleaning import Limits, clean
from sweep.data.inputs.emissions import read_emissions
from sweep.data.inputs.end_uses import is_end_use, read_end_uses
from sweep.data.inputs.load_columns import candidate_columns
from sweep.data.inputs.loads import Portfolio, read_loads, read_sites
from sweep.data.inputs.prices import read_ancillary_prices, read_prices
from sweep.data.inputs.profiles import read_market, read_solar
from sweep.data.inputs.region import read_region
from sweep.data.inputs.weather import read_weather
from sweep.data.reader.cells import Table, Unsettled, listed, squashed, words
from sweep.data.reader.series import read_series
from sweep.data.reader.synonyms import candidates, name_by_synonym
from sweep.data.reader.units import ANCILLARY, EMISSION_RATE, POLLUTANTS, POWER
from sweep.data.site_zone import is_fixed_offset
from sweep.data.source import Source

CHOOSE = "CHOOSE"  # refused if it is pasted unchanged

_SYSTEM = ("net_load_mw", "load_mw", "solar_mw", "wind_mw")
KNOWN = (
    *("time", "building", "timezone", "kw", "energy", "regulation", "price", "demand_mw"),
    *("relative_humidity", *ANCILLARY, *POLLUTANTS, *_SYSTEM),
)
_OTHER_MARKET = {"day_ahead": "real_time", "real_time": "day_ahead"}
_READERS: Mapping[str, Callable[[Source], Any]] = {
    "sites": read_sites,
    "market": read_market,
    "ancillary": read_ancillary_prices,
    "emissions": read_emissions,
    "region": read_region,
    "solar": read_solar,
    "profiles": read_end_uses,
    "weather": read_weather,
}


@dataclass
class Proposal:
    input: str
    remark: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # that the input needs
    params: dict[str, tuple[Any, str]] = field(default_factory=dict)  # each value, and why
    has_system: bool = False  # load or output, beside any price
    names_market: bool = False  # the file says whether it is day-ahead or real-time
    lacks_unit: bool = False
    lacks_clock: bool = False
    whole: str = ""  # the one series that all the files make

    @property
    def is_of_prices(self) -> bool:
        return self.input in ("market", "ancillary", *_OTHER_MARKET) and not self.has_system

    def at_step(self, step: timedelta) -> "Proposal":
        if self.input not in _OTHER_MARKET or self.names_market:
            return self
        name = "real_time" if step < timedelta(hours=1) else "day_ahead"
        return replace(
            self, input=name, remark=f"prices; or {_OTHER_MARKET[name]}" * self.is_of_prices
        )


def propose(table: Table, source: Source) -> tuple[Proposal, Table]:
    """The input, and the table with that input's columns under our names."""
    names = set(table.frame.columns)
    is_meter = "kw" in names or any(map(_is_metered, names - set(_SYSTEM) - {"demand_mw"}))
    if "time" not in names and {"building", "timezone"} <= names:
        return Proposal("sites"), table
    if names & set(POLLUTANTS):
        return Proposal("emissions"), table
    named = [name for name in POLLUTANTS if name in words(table.path.name.lower())]
    if "time" not in names and len(named) == 1:
        remark = "choose the column of your region, and give its `unit`"
        return Proposal("emissions", remark, {named[0]: CHOOSE}), table
    if not is_meter or source.columns.keys() - {"kw", "time", "building"}:
        if ("time" in names or len(table.frame) >= 8760) and (found := _of_a_market(table)):
            return found
        if rates := list(filter(_is_carbon_rate, table.frame.columns)):
            remark = f"choose among {listed(rates)}" if len(rates) > 1 else ""
            return Proposal("emissions", remark, {"co2": rates[0]}), table
        if "relative_humidity" in names:
            return Proposal("weather"), table
    is_bare = len(names) == 1 and len(table.frame) >= 8760
    is_report = not is_meter and (table.publisher.name or "oprdt" in map(squashed, names))
    if is_report or not ("time" in names or source.year or is_bare):
        return Proposal(CHOOSE, "the model's input"), table
    loads = ["kw"] if "kw" in names else candidate_columns(table)[0]
    if sum(map(is_end_use, loads)) > max(2, len(loads) / 2):
        return Proposal("profiles"), table
    if len(loads) == 1 and "building" not in names and _is_solar(table, loads[0]):
        columns = {} if loads == ["kw"] else {"kw": loads[0]}
        return Proposal("solar", "or loads", columns), table
    lacks_unit = not all(POWER.split(table.header(name))[1] for name in loads)
    return Proposal("loads", lacks_unit=lacks_unit), table


def _of_a_market(table: Table) -> tuple[Proposal, Table] | None:
    names = set(table.frame.columns)
    if "regulation" in names or {"energy", "spin"} <= names:
        remark = "for `btm`; for `merchant`, day_ahead with `columns: {price: energy}`"
        return Proposal("market", remark * ("energy" in names)), table
    if "demand_mw" in names:
        return Proposal("region"), table
    if names & set(_SYSTEM):
        return Proposal("day_ahead", has_system=True), table
    if "price" in names or candidates(table, "price"):
        table = name_by_synonym(table, ["price"])
        if re.match("dayahead|daprice", squashed(table.header("price"))):
            return Proposal("day_ahead", "prices", names_market=True), table
        return Proposal("day_ahead"), table
    if any(name in names or candidates(table, name) for name in ANCILLARY):
        return Proposal("ancillary", "prices"), name_by_synonym(table, ANCILLARY)
    return None


def _is_metered(header: str) -> bool:
    unit = POWER.split(header)[1]
    return unit is not None and unit.name in ("W", "Wh", "kW", "kWh")


def _is_carbon_rate(header: str) -> bool:
    unit = EMISSION_RATE.split(header)[1]
    is_carbon = re.search("(?i)co[2₂]|carbon|moer", header)
    return words(header) == ["moer"] or bool(is_carbon and unit and not unit.is_partial)


def _is_solar(table: Table, name: str) -> bool:
    """It is named so, and makes nothing for much of the time."""
    values = table.frame[name].cast(pl.Float64, strict=False).to_numpy()
    is_named = re.search(r"(?i)solar|pv(?![a-z])", f"{table.path.name} {table.header(name)}")
    return bool(is_named and np.mean(values <= 0) > 0.3)


def try_reading(
    proposal: Proposal, source: Source, questions: Mapping[str, Unsettled]
) -> list[str]:
    """Read every file as a launch would. Returns the faults that it would go on without."""
    source = source.model_copy(update={"columns": proposal.columns | source.columns})
    if CHOOSE in source.headers:
        return []
    if proposal.input == "loads":
        loads = read_loads(source)
        proposal.lacks_clock = loads.timezone is None
        if len(loads.meters) == 1:
            proposal.whole = _in_brief(loads.meters[0].start, 15, loads.meters[0].load_kw, " kW")
        proposal.params = _clock_needed(loads, questions) | _limits_needed(loads)
        return [meter.fault for meter in loads.meters if meter.fault]
    if proposal.has_system:
        read_series(source, [], ["price", *_SYSTEM])
    elif proposal.input in _OTHER_MARKET:
        prices = read_prices(source)
        proposal.whole = _in_brief(
            prices.start, prices.step_minutes, prices.columns["price"], "/MWh"
        )
    elif proposal.input in _READERS:
        _READERS[proposal.input](source)
    return []


def _in_brief(start: datetime, step_minutes: int, values: np.ndarray, unit: str) -> str:
    known = values[~np.isnan(values)]
    if not len(known):
        return ""
    days, gap_hours = (
        len(values) * step_minutes / 1440,
        (len(values) - len(known)) * step_minutes / 60,
    )
    return (
        f"{days:,.5g} days from {start:%Y-%m-%d %H:%M} UTC, with {gap_hours:,g} h of gaps; "
        f"mean {known.mean():,.2f}{unit}, most {known.max():,.2f}"
    )


def _clock_needed(
    loads: Portfolio, questions: Mapping[str, Unsettled]
) -> dict[str, tuple[Any, str]]:
    """A file in standard time all year does not say what its site's clock is."""
    if "timezone" in questions:
        is_needed = not questions["timezone"].is_likely
    else:
        is_needed = loads.timezone not in (None, "UTC") and is_fixed_offset(str(loads.timezone))
    why = "the site's own clock, which its tariff follows, such as America/Los_Angeles"
    return {"timezone": (CHOOSE, why)} if is_needed else {}


def _limits_needed(loads: Portfolio) -> dict[str, tuple[Any, str]]:
    """If cleaning would drop every meter, the parameters that keep the first."""
    limits = Limits()
    if not all(clean(meter, "UTC", limits).dropped for meter in loads.meters):
        return {}
    load_kw = next(meter for meter in loads.meters if not meter.fault).load_kw
    known = np.flatnonzero(~np.isnan(load_kw))
    if not len(known):
        return {}
    readings, missing_days = load_kw[known], (np.ptp(known) + 1 - len(known)) / 96
    params: dict[str, tuple[Any, str]] = {}
    if readings.max() < limits.min_peak_kw:
        params["min_peak_kw"] = 0, f"the peak is only {readings.max():.3g} kW"
    if readings.mean() < limits.min_mean_kw:
        params["min_mean_kw"] = 0, f"the mean is only {readings.mean():.3g} kW"
    if missing_days > limits.max_missing_days:
        params["max_missing_days"] = int(np.ceil(missing_days)), "these days would be filled in"
    if (levels := len(np.unique(readings))) < limits.min_levels:
        params["min_load_levels"] = levels, "the load has no more levels"
    return params
