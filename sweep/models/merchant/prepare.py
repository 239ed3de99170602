"""The inputs, brought to one period and to the steps of the markets that a strategy trades."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from kernels.merchant.problem import Market
from sweep.data.inputs.generation import Generation, read_generation
from sweep.data.inputs.prices import ANCILLARY, Prices, read_ancillary_prices, read_prices
from sweep.data.synthetic import merchant as synthetic
from sweep.errors import InputError
from sweep.models.contract import Input
from sweep.models.merchant.clock import MINUTES_PER_DAY, Clock, Series, common_step, date_at
from sweep.models.merchant.period import choose_period
from sweep.models.merchant.problem import History, Strategy, Trading, Venue
from sweep.notes import caveat, note

INPUTS = {
    "day_ahead": Input(
        "Every 5 to 60 minutes: time, price (for a MWh). Give this, `real_time` or both.",
        read_prices,
        synthetic.synthetic_day_ahead,
        required=False,
    ),
    "real_time": Input(
        "Every 5 to 60 minutes: time, price (for a MWh).",
        read_prices,
        synthetic.synthetic_real_time,
        required=False,
    ),
    "ancillary": Input(
        "time, and any of regulation_up, regulation_down, spin and non_spin (for a MW-h).",
        read_ancillary_prices,
        synthetic.synthetic_ancillary,
        required=False,
    ),
    "generation": Input(
        "time, mw: what a solar or wind plant behind the same connection could produce.",
        read_generation,
        synthetic.synthetic_generation,
        required=False,
    ),
}

_NEEDS = {
    "perfect": (),
    "day_ahead": ("day_ahead",),
    "stochastic": ("real_time",),
    "two_settlement": ("day_ahead", "real_time"),
}
_LEAST_TRAINING_DAYS = 7
_LONG_GAPS = 0.05  # of the period


@dataclass(frozen=True)
class Prepared:
    own: Trading
    perfect: Trading  # on the same days
    generation_peak_mw: float | None  # of the whole input


def prepare(
    day_ahead: Prices | None,
    real_time: Prices | None,
    ancillary: Prices | None,
    generation: Generation | None,
    strategy: Strategy,
    timezone: str | None,
    start: date | None,
    end: date | None,
    train_days: int,
) -> Prepared:
    inputs, services = _columns(day_ahead, real_time, ancillary, generation)
    _check_needs(strategy, inputs)
    timezone = timezone or _own_timezone([day_ahead, real_time, ancillary], strategy)
    trains = "real_time" in _NEEDS[strategy]
    first, last = choose_period(inputs, timezone, start, end, trains)
    fine = Clock(first, last, common_step(list(inputs.values())), timezone)
    energy = [fine.read(inputs[name]) for name in ("day_ahead", "real_time") if name in inputs]
    is_priced = ~np.isnan(np.sum(energy, axis=0))
    _report_gaps(fine, is_priced, inputs, services)

    def real_time_venue(services: Mapping[str, Series]) -> Venue:
        return _venue(fine, inputs["real_time"], is_priced, inputs.get("generation"), services)

    def day_ahead_venue(needs_every_real_time_price: bool) -> Venue:
        step = common_step([series for name, series in inputs.items() if name != "real_time"])
        within = is_priced.reshape(-1, step // fine.step_minutes)
        priced_share = within.mean(axis=1)
        is_open = priced_share == 1 if needs_every_real_time_price else priced_share > 0
        clock = replace(fine, step_minutes=step)
        return _venue(clock, inputs["day_ahead"], is_open, inputs.get("generation"), services)

    if real_time:
        own = perfect = Trading("perfect", real_time=real_time_venue(services))
    else:
        own = perfect = Trading("perfect", day_ahead=day_ahead_venue(False))
    if strategy == "day_ahead":
        own = Trading(strategy, day_ahead=day_ahead_venue(False))
    elif trains:
        sold = day_ahead_venue(True) if strategy == "two_settlement" else None
        own = Trading(strategy, sold, real_time_venue({}), _history(fine, inputs, train_days))
    return Prepared(own, perfect, float(np.nanmax(generation.mw)) if generation else None)


def _columns(
    day_ahead: Prices | None,
    real_time: Prices | None,
    ancillary: Prices | None,
    generation: Generation | None,
) -> tuple[dict[str, Series], dict[str, Series]]:
    """A series for each input that was given, and one for each service."""
    inputs, services = {}, {}
    for name, prices in {"day_ahead": day_ahead, "real_time": real_time}.items():
        if prices:
            values = prices.columns["price"]
            inputs[name] = Series.of(prices.name, prices.start, prices.step_minutes, values)
    if ancillary:
        where = ancillary.name, ancillary.start, ancillary.step_minutes
        services = {name: Series.of(*where, values) for name, values in ancillary.columns.items()}
        inputs["ancillary"] = Series.of(*where, np.fmax.reduce(list(ancillary.columns.values())))
    if generation:
        where = generation.name, generation.start, generation.step_minutes
        inputs["generation"] = Series.of(*where, generation.mw)
    return inputs, services


def _check_needs(strategy: Strategy, inputs: Mapping[str, Series]) -> None:
    if "day_ahead" not in inputs and "real_time" not in inputs:
        raise InputError(
            "`merchant` needs energy prices. Under `inputs`, add `day_ahead: prices.csv`, "
            "`real_time: prices.csv` or both, with the columns time and price."
        )
    for name in _NEEDS[strategy]:
        if name not in inputs:
            possible = [s for s, needs in _NEEDS.items() if all(n in inputs for n in needs)]
            raise InputError(
                f"The `{strategy}` strategy needs the input '{name}'. Add it under `inputs`, or "
                f"set `strategy` to {' or '.join(possible)}."
            )


def _own_timezone(inputs: list[Prices | None], strategy: Strategy) -> str:
    zones = [prices.timezone for prices in inputs if prices and prices.timezone]
    zones = list(dict.fromkeys(zone for zone in zones if zone != "UTC"))
    if len(zones) > 1:
        note(f"The inputs are in {' and '.join(zones)}. Days follow the first; or set `timezone`.")
    if not zones:
        tell = note if strategy == "perfect" else caveat
        tell(
            "Days and hours are UTC's, where a point's inputs name no other zone. Set `timezone` "
            "to the market's: it decides the months, and when each day's prices become known."
        )
    return zones[0] if zones else "UTC"


def _report_gaps(
    clock: Clock,
    is_priced: np.ndarray,
    inputs: Mapping[str, Series],
    services: Mapping[str, Series],
) -> None:
    def hours(steps: np.ndarray) -> str:
        return f"{np.count_nonzero(steps) * clock.step_hours:,.4g} hours"

    if not is_priced.all():
        day = date_at(int(clock.minutes[is_priced.argmin()]), clock.timezone)
        if not is_priced.any():
            raise InputError(
                f"The period from {day} lies wholly in a gap of the energy prices. Fill it, or "
                "move `start` and `end`."
            )
        tell = caveat if 1 - is_priced.mean() > _LONG_GAPS else note
        tell(
            f"Energy prices are missing for {hours(~is_priced)}, first on {day}. The battery idles "
            "there, and yearly figures are scaled from the rest."
        )
    for name, series in services.items():
        if (missing := is_priced & np.isnan(clock.read(series))).any():
            note(
                f"{series.name}: '{name}' has no price for {hours(missing)}, and is not sold then."
            )
    if "generation" in inputs:
        plant = inputs["generation"]
        if (missing := is_priced & np.isnan(clock.read(plant))).any():
            tell = caveat if missing.mean() > _LONG_GAPS else note
            tell(f"{plant.name}: output is missing for {hours(missing)}, and counts as none.")


def _venue(
    clock: Clock,
    energy: Series,
    is_open: np.ndarray,
    generation: Series | None,
    services: Mapping[str, Series],
) -> Venue:
    price = np.where(is_open, clock.read(energy), np.nan)
    plant_mw = np.nan_to_num(clock.read(generation)) if generation else np.zeros(len(price))
    if not services:
        return Venue(clock, Market(clock.step_hours, price, plant_mw), None)
    up, down, spin, non_spin = (
        clock.read(services[name]) if name in services else np.full(len(price), np.nan)
        for name in ANCILLARY
    )
    # The two reserves ask the same of a battery, so it sells only the better paid.
    reserve = np.fmax(spin, non_spin)
    offered = np.array([up, down, np.where(reserve > 0, reserve, np.nan)])
    return Venue(clock, Market(clock.step_hours, price, plant_mw, offered), spin == reserve)


def _history(period: Clock, inputs: Mapping[str, Series], train_days: int) -> History:
    earliest = max(period.first - train_days * MINUTES_PER_DAY, inputs["real_time"].span[0])
    steps = max(period.first - earliest, 0) // period.step_minutes
    clock = replace(period, first=period.first - steps * period.step_minutes)
    real_time = clock.read(inputs["real_time"])
    day_ahead = clock.read(inputs["day_ahead"]) if "day_ahead" in inputs else None
    usable = real_time if day_ahead is None else real_time - day_ahead
    days = np.count_nonzero(~np.isnan(usable[:steps])) * clock.step_hours / 24
    start = date_at(period.first, period.timezone)
    if round(days, 1) < _LEAST_TRAINING_DAYS:
        raise InputError(
            f"This strategy learns from the prices before `start`, {start}, and there are only "
            f"{days:.1f} days of them. It needs {_LEAST_TRAINING_DAYS}, and does better with "
            "months. Set a later `start`, give earlier prices too, or use the `perfect` strategy."
        )
    note(f"Real-time trading from {start} was trained on the {days:,.0f} days of prices before it.")
    return History(clock, real_time, day_ahead)
