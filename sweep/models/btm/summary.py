"""Solved buildings to a row of results, a row of details each, and tables for figures."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
import polars as pl

from sweep.data.calendar import STEPS_PER_DAY
from sweep.data.tariffs import MonthlyBills
from sweep.models.btm import tables
from sweep.models.btm.columns import DETAILS, OUTPUTS, POLLUTANTS
from sweep.models.btm.earnings import revenue_usd
from sweep.models.btm.parameters import BtmParameters
from sweep.models.btm.project import measures, project_of
from sweep.models.btm.solve import Problem, built, solve
from sweep.models.common.columns import SERVICES
from sweep.models.common.dispatch import Operation
from sweep.models.common.finance import (
    annuity_factor,
    years_in,
)
from sweep.models.common.portfolio import Buildings
from sweep.models.common.sites import approximations
from sweep.models.contract import Row, Solved, Summary
from sweep.notes import caveat, note

_LEAST_CYCLES = 1e-4  # below this the battery is idle, and a rate per MWh would be noise
_FEW_CYCLES_A_YEAR = 25
_USUAL_WEAR_PER_KWH = 0.01  # about $22 for each MWh delivered


def summarise(buildings: Buildings, params: BtmParameters, solved: Sequence[Solved]) -> Summary:
    rows = [_building_row(one, params) for one in solved]
    total = {
        name: sum(row[name] for row in rows)
        for name in ("power_kw", "energy_kwh", "part_year", "highs_solves", "one_way_intervals")
    }
    money, appraisal = measures(project_of(list(solved), params), params, total["power_kw"] > 0)
    outputs = {
        **_means(rows),
        **_emission_rates(rows),
        **_bill_shares(rows),
        **money,
        "built_power_kw": total["power_kw"],
        "built_energy_kwh": total["energy_kwh"],
        "buildings": len(rows),
        "buildings_paying": sum(row["npv_usd"] > 0 for row in rows),
        "buildings_dropped": len(buildings.dropped),
        "buildings_failed": len(buildings.kept) - len(rows),
        "buildings_part_year": total["part_year"],
        "highs_solves": total["highs_solves"],
        "one_way_intervals": total["one_way_intervals"],
        "approximated": _approximated(solved, params),
    }
    if params.sizing == "optimal":
        outputs["perfect_npv_usd"] = sum(row["perfect_npv_usd"] for row in rows)
    _warn(outputs, params, solved[0].unit.problem)
    found = {"cleaning": buildings.cleaning_table(), "cash_flow": appraisal.lines.table()}
    if total["power_kw"]:
        fitted = [one for one, row in zip(solved, rows, strict=True) if row["power_kw"]]
        fitted.sort(key=lambda one: one.unit.problem.site.building.peak_kw)
        found["by_hour"] = tables.by_hour(solved, total["power_kw"])
        found["peak_week"] = tables.peak_week(fitted[len(fitted) // 2])
    if len(solved) == 1:
        found |= _single_building_tables(solved[0])
    details = [{name: row.get(name) for name in DETAILS} for row in rows]
    return Summary({name: outputs.get(name) for name in OUTPUTS}, details, found)


def _warn(outputs: Row, params: BtmParameters, problem: Problem) -> None:
    is_project = outputs["buildings"] == 1 or params.sizing == "optimal"
    if is_project and params.forecast == "perfect":
        caveat(
            "With perfect forecasts the controller knows each month in advance, so a real "
            "one saves less. Try `forecast: persistence` to see what a plain one keeps."
        )
    if outputs["buildings_part_year"]:
        text = "Some data are not whole years. Their yearly figures are scaled, ignoring seasons"
        if params.sizing == "optimal":
            caveat(f"{text}, and the best size rests on them.")
        else:
            (caveat if is_project else note)(f"{text}.")
    is_idle = params.cash_wear_per_kwh is None and outputs["cycles_per_year"] < _FEW_CYCLES_A_YEAR
    if is_idle and _would_cycle_at_usual_wear(problem):
        caveat(
            f"At some points the thesis's rule for wear leaves the batteries nearly idle, under "
            f"{_FEW_CYCLES_A_YEAR} cycles a year. At the thesis's costs that rule is about ten "
            f"times today's usual figure. Set `wear_per_kwh`, such as {_USUAL_WEAR_PER_KWH}, to "
            "see what they would earn by cycling."
        )


def _would_cycle_at_usual_wear(problem: Problem) -> bool:
    """On a flat price a battery only shaves peaks, and is seldom used whatever its wear."""
    if problem.battery.wear_usd_per_kwh <= _USUAL_WEAR_PER_KWH:
        return False
    if problem.site.market:
        return True
    operation, one_way = Operation(problem.site), problem.battery.round_trip_efficiency**0.5
    dear = cheap = operation.prices.retail
    if operation.prices.export_discount is not None:
        cheap = dear - operation.prices.export_discount * (operation.load_kw < 0)
    cheap = np.where(operation.load_kw < -operation.prices.export_limit_kw, 0, cheap)
    months = operation.calendar.months
    margin = max(dear[month].max() * one_way - cheap[month].min() / one_way for month in months)
    return bool(margin > 2 * _USUAL_WEAR_PER_KWH)


def _building_row(solved: Solved, params: BtmParameters) -> Row:
    result, building = solved.result, solved.unit.problem.site.building
    battery, years = built(solved.unit.problem, result), years_in(building.period)
    revenue = revenue_usd(result)
    row = {
        **result,
        **measures(project_of([solved], params), params, battery.power_kw > 0)[0],
        **_charges_before(solved),
        "power_kw": battery.power_kw,
        "energy_kwh": battery.energy_kwh,
        "peak_kw": building.peak_kw,
        "kwh_years": battery.energy_kwh * years,
        "revenue_usd": revenue,
        "net_saving_usd": revenue - result["wear_usd"] - result["penalty_usd"],
        "days": building.period.steps / STEPS_PER_DAY,
        "part_year": years != round(years),
        "filled_intervals": building.filled_intervals,
    }
    if kwh_years := row["kwh_years"]:
        cost, yearly = row["installed_cost_usd"], revenue / years
        present_value = annuity_factor(params.discount_rate, params.lifetime_years) * yearly
        row |= {
            "revenue_per_kwh_year": revenue / kwh_years,
            "npv_ratio": present_value / cost if cost else None,
            "payback_years": cost / yearly if revenue >= 0.01 else None,
            "cycles_per_year": 1000 * result["delivered_mwh"] / kwh_years,
        }
    return row


def _charges_before(solved: Solved) -> Row:
    site = solved.unit.problem.site
    if site.retail is None:
        return {}
    if "monthly_bills" in solved.result:
        before = MonthlyBills(*solved.result["monthly_bills"][0])
    else:
        operation = Operation(site)
        assert operation.meter
        before = operation.meter.monthly_bills(operation.net_kw())
    return {
        "demand_charges_usd": before.demand_usd.sum(),
        "energy_charges_usd": before.energy_usd.sum() + before.minimum_usd.sum(),
        "bill_usd": np.sum(before),
    }


def _means(rows: Sequence[Row]) -> Row:
    """Over the buildings that have a battery."""
    fitted = [row for row in rows if row["kwh_years"]]
    if not fitted:
        return {"share_economic": 0.0}
    means = {
        f"{name}_per_kwh_year": fmean(row[f"{name}_usd"] / row["kwh_years"] for row in fitted)
        for name in ("revenue", *SERVICES, "wear", "net_saving")
    }
    means["cycles_per_year"] = fmean(row["cycles_per_year"] for row in fitted)
    ratios = [row["npv_ratio"] for row in fitted]
    if None not in ratios:
        means["npv_ratio"] = fmean(ratios)
        means["share_economic"] = sum(ratio >= 1 for ratio in ratios) / len(rows)
    return means


def _emission_rates(rows: Sequence[Row]) -> Row:
    def total(name: str) -> float:
        return sum(row[name] for row in rows)

    rates, delivered_mwh = {}, total("delivered_mwh")
    if 1000 * delivered_mwh <= _LEAST_CYCLES * total("energy_kwh"):
        return {}
    for name in POLLUTANTS:
        if f"{name}_kg" in rows[0]:
            net, timing = (total(f"{name}{part}_kg") / delivered_mwh for part in ("", "_timing"))
            rates[f"{name}_kg_per_mwh"] = net
            rates[f"{name}_timing_kg_per_mwh"] = timing
            rates[f"{name}_losses_kg_per_mwh"] = net - timing
        if f"{name}_errors_kg" in rows[0]:
            error_kg = np.sqrt(np.sum(np.square(total(f"{name}_errors_kg"))))
            rates[f"{name}_error_kg_per_mwh"] = float(error_kg) / delivered_mwh
    return rates


def _bill_shares(rows: Sequence[Row]) -> Row:
    """The thesis's Figure B-23."""
    shares = {}
    for part in ("demand", "energy"):
        if (charges := sum(row.get(f"{part}_charges_usd", 0) for row in rows)) > 0:
            shares[f"{part}_charge_cut"] = sum(row[f"{part}_saving_usd"] for row in rows) / charges
    return shares


def _approximated(solved: Sequence[Solved], params: BtmParameters) -> str | None:
    retail = solved[0].unit.problem.site.retail
    of_tariff = approximations(retail.tariff, params.forecast == "persistence") if retail else []
    of_prices = dict.fromkeys(text for one in solved for text in one.result.get("approximated", []))
    for text in of_prices:
        note(f"Bills are exact, but dispatch sees {text}.")
    return ", ".join([*of_tariff, *of_prices]) or None


def _single_building_tables(solved: Solved) -> dict[str, pl.DataFrame]:
    problem, result, found = solved.unit.problem, solved.result, {}
    if problem.site.retail:
        if "monthly_bills" not in result:
            result = solve(problem, "compiled")
        found["monthly_bills"] = tables.bills(problem.site.building.period, result["monthly_bills"])
    if "sizes" in result:
        found["sizes"] = tables.sizes(solved)
    return found
