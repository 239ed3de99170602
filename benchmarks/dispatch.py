"""Behind-the-meter dispatch on one core, against the reference LP solved by HiGHS.

Both sides are timed from arrays to dispatch, in CPU time. A second table sets HiGHS beside all
that one more building costs through the command, from reading its meter to the summary. A shared
machine's pace drifts, so each pair of launches takes its turn with a share of HiGHS's buildings.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.further import further_seconds
from benchmarks.harness import cpu_seconds, has_real_data, one_core, print_table
from kernels.dispatch import Clock, rolling
from sweep.data.inputs.loads import read_sites
from sweep.data.source import Source
from sweep.engine.fingerprint import Fingerprints
from sweep.models.btm import MODEL
from sweep.models.common.dispatch import Operation
from sweep.store.cache import UnitCache, decode, encode
from tests.models.btm.cases import (
    enernoc,
    problems,
    reference_battery,
    reference_savings,
    synthetic,
)
from tests.real_data import DATA
from tests.reference import btm as reference

CASES = {
    "flat tariff": {"tariff": "duquesne_gm"},
    "time-of-use demand": {"tariff": "sce_tou8"},
    "aggregator": {"tariff": "sce_tou8", "perspective": "aggregator"},
}
LAUNCHED = ("flat tariff", "aggregator")
EVERY_NTH_BUILDING = 14
FEW_BUILDINGS, MANY_BUILDINGS = 3, 396  # so many that they outweigh the noise in a launch's start
LAUNCH_ROUNDS = 4
EVERY_NTH_WINDOW = 97  # a day and a step apart, so that they fall at all times of day


def months(name, units):
    """A row for a year of monthly LPs. A unit includes the cache."""
    slow = fast = whole = error = 0.0
    highs_solves = 0
    with TemporaryDirectory() as folder:
        cache, keys = UnitCache(Path(folder)), Fingerprints()

        def unit(problem):
            key = keys.key(problem)
            cache.put(key, encode(MODEL.solve(problem, "compiled")))
            return decode(cache.get(key))

        MODEL.solve(units[0], "compiled")  # compiles
        for problem in units:
            seconds, result = cpu_seconds(unit, problem)
            whole += seconds
            operation = Operation(problem.site)
            fast += cpu_seconds(operation.with_foresight, problem.battery)[0]
            seconds, (expected, _) = cpu_seconds(reference_savings, operation, problem)
            slow += seconds
            saving = sum(v for k, v in result.items() if k.endswith("_usd"))
            saving -= 2 * (result["wear_usd"] + result["penalty_usd"])
            error = max(error, abs(saving / expected - 1))
            highs_solves += result["highs_solves"]
    assert error < 1e-4
    slow, fast, whole = slow / len(units), fast / len(units), whole / len(units)
    return row(name, slow, fast, whole, error, highs_solves)


def persistence(name, units):
    """A row for a year of rolling LPs. HiGHS solves a sample of the windows, scaled to the year."""
    slow = fast = whole = 0.0
    highs_solves = 0
    MODEL.solve(units[0], "compiled")
    for problem in units:
        operation, battery = Operation(problem.site), problem.battery
        seconds, dispatch = cpu_seconds(operation.with_persistence, battery)
        fast += seconds
        whole += cpu_seconds(MODEL.solve, problem, "compiled")[0]
        highs_solves += dispatch.highs_solves
        calendar = operation.calendar
        clock = Clock(calendar.day, calendar.slot, calendar.weekend)
        cell, run = rolling.start_run(
            battery, operation.load_kw, operation.prices, operation.all_charges(), clock
        )
        sample, seconds = range(0, len(run.day) - 1, EVERY_NTH_WINDOW), 0.0
        run.stored[:] = dispatch.stored_kwh / (battery.power_kw / 4)
        net = (operation.load_kw + dispatch.charge_kw - dispatch.discharge_kw) / battery.power_kw
        for step in sample:
            covers = run.actual.covers[:, :step]
            run.actual.floors[:] = np.max(net[:step] * covers, axis=1, initial=0)
            window = rolling.window_at(cell, run, step)
            seconds += cpu_seconds(reference_window, battery, window)[0]
        slow += seconds * len(run.day) / len(sample)
    return row(name, slow / len(units), fast / len(units), whole / len(units), None, highs_solves)


def reference_window(battery, window):
    power_kw, offered = battery.power_kw, len(window.spin) > 0
    return reference.solve_month(
        reference_battery(battery),
        window.load * power_kw,
        window.price,
        list(zip(window.rates / 4, window.covers, strict=True)),
        window.regulation if offered else None,
        window.spin if offered else None,
        start_kwh=window.start * power_kw / 4,
        peaks_so_far=list(window.floors * power_kw),
    )


def launched(name, names, is_real, units):
    """A row for each further building-year through `sweep launch --serial`."""
    with TemporaryDirectory() as folder:

        def grid(count):
            inputs = real_inputs(names, count, Path(folder)) if is_real else "synthetic"
            params = {**CASES[name], "max_buildings": count}
            return {"model": "btm", "inputs": inputs, "params": params}

        highs, ours = [], []
        for turn in range(LAUNCH_ROUNDS):
            for problem in units[turn::LAUNCH_ROUNDS]:
                highs.append(cpu_seconds(reference_savings, Operation(problem.site), problem)[0])
            ours.append(further_seconds(grid, FEW_BUILDINGS, MANY_BUILDINGS))
    highs_seconds, seconds = np.mean(highs), np.mean(ours)
    return name, f"{highs_seconds:.3g}", f"{1000 * seconds:.1f}", f"{highs_seconds / seconds:.0f}"


def real_inputs(names, count, folder):
    """With a meter file of `count` buildings, so that reading it counts. Meters come round again
    under new names, which makes them new units.
    """
    meter_of = {str(number): names[number % len(names)] for number in range(count)}
    site_folder, time = DATA / "buildings/enernoc", "interval_start_utc"
    meters = pl.read_csv(site_folder / "enernoc_2012_15min_kw.csv.gz", infer_schema=False)
    meters.select(time, **meter_of).write_csv(folder / "loads.csv")
    zones = read_sites(Source(path=site_folder / "sites.csv"))
    sites = {"building": list(meter_of), "timezone": [zones[name] for name in meter_of.values()]}
    pl.DataFrame(sites).write_csv(folder / "sites.csv")
    factors = DATA / "emissions/AVERT_2023_CO2_lb_per_kwh.csv.gz"
    return {
        "loads": {"path": str(folder / "loads.csv"), "columns": {"time": time}},
        "sites": str(folder / "sites.csv"),
        "market": str(DATA / "caiso/market_prices_2024.csv"),
        "emissions": {"path": str(factors), "columns": {"co2": "CA"}, "unit": "lb/kWh"},
    }


def row(name, slow, fast, whole, error, highs_solves):
    return {
        "a building-year": name,
        "HiGHS, s": f"{slow:.3g}",
        "ours, ms": f"{1000 * fast:.1f}",
        "speed-up": f"{slow / fast:.0f}",
        "whole unit over solver": f"{whole / fast:.2f}",
        "worst saving error": "" if error is None else f"{error:.0e}",
        "HiGHS took over": highs_solves,
    }


def main() -> None:
    is_real = has_real_data("buildings/enernoc", "caiso/market_prices_2024.csv", "emissions")
    buildings = enernoc(DATA.joinpath) if is_real else synthetic(66)
    names = [building.name for building in buildings.kept]
    buildings = replace(buildings, kept=buildings.kept[::EVERY_NTH_BUILDING])
    rows, launches = [], []
    with one_core():
        for name, case in CASES.items():
            units = problems(buildings, **case)
            rows.append(months(name, units))
            if name in LAUNCHED:
                launches.append(launched(name, names, is_real, units))
        for name in ("time-of-use demand", "aggregator"):
            units = problems(buildings, **CASES[name], forecast="persistence")[:3]
            rows.append(persistence(f"persistence, {name}", units))
    print_table(list(rows[0]), [tuple(row.values()) for row in rows])
    print_table(("each further building-year", "HiGHS, s", "ours, ms", "speed-up"), launches)


if __name__ == "__main__":
    main()
