"""One building's whole schedule, with its bills and its cash flow."""

from itertools import groupby

import numpy as np
import polars as pl

from kernels.dispatch import Dispatch
from sweep.data.tariffs.billing import demand_lines_usd, measure_demand
from sweep.data.tariffs.form import Charge
from sweep.errors import InputError, suggest
from sweep.models.btm import tables
from sweep.models.btm.project import project_of
from sweep.models.btm.solve import built, run
from sweep.models.common.dispatch import Operation
from sweep.models.common.pro_forma import cash_flow
from sweep.models.common.retail import RetailMeter
from sweep.models.contract import Export, ExportRequest, Unit

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def export(request: ExportRequest) -> Export:
    unit = _chosen(request)
    [solved], problem = request.solve([unit]), unit.problem
    operation = Operation(problem.site, problem.method != "persistence")
    dispatch = run(operation, built(problem, solved.result), problem.method)
    sheets = {}
    if meter := operation.meter:
        loads_kw = {"before": operation.net_kw(), "after": operation.net_kw(dispatch)}
        bills = np.array([meter.monthly_bills(kw) for kw in loads_kw.values()])
        sheets["monthly_bills"] = tables.bills(operation.period, bills)
        sheets["demand_charges"] = _demand_charges(operation, meter, loads_kw)
    sheets["cash_flow"] = cash_flow(request.params, project_of([solved], request.params)).table()
    return Export(_series(operation, dispatch), sheets)


def _chosen(request: ExportRequest) -> Unit:
    units = {unit.label["building"]: unit for unit in request.units}
    if request.building is None and len(units) == 1:
        return request.units[0]
    if request.building is None:
        raise InputError(
            f"--building: this point has {len(units):,} buildings. Name one, such as "
            f"'{next(iter(units))}'. details.parquet lists them."
        )
    if reason := request.shared.dropped.get(request.building):
        raise InputError(f"--building: cleaning dropped '{request.building}' ({reason}).")
    if request.building not in units:
        hint = suggest(request.building, units)
        raise InputError(f"--building: this point has no '{request.building}'. {hint}")
    return units[request.building]


def _series(operation: Operation, dispatch: Dispatch) -> pl.DataFrame:
    site, period, prices = operation.site, operation.period, operation.prices
    net_kw = operation.net_kw(dispatch)
    columns = {
        "time": tables.local_times(period, 0, period.steps),
        "load_kw": site.building.load_kw,
        "solar_kw": site.building.load_kw - operation.load_kw,
        "charge_kw": dispatch.charge_kw,
        "discharge_kw": dispatch.discharge_kw,
        "curtailed_kw": net_kw - (operation.load_kw + (dispatch.charge_kw - dispatch.discharge_kw)),
        "net_load_kw": net_kw,
        "net_load_before_kw": operation.net_kw(),
        "stored_kwh": dispatch.stored_kwh,
    }
    if meter := operation.meter:
        columns["import_usd_per_kwh"] = meter.import_price
        columns["export_usd_per_kwh"] = meter.export_price
        if meter.coincident_price is not None:
            columns["coincident_usd_per_kwh"] = meter.coincident_price
    if site.market:
        columns |= {"regulation_kw": dispatch.regulation_kw, "spin_kw": dispatch.spin_kw}
        market = {
            "wholesale_usd_per_kwh": prices.wholesale,
            "regulation_usd_per_kw_hour": prices.regulation,
            "spin_usd_per_kw_hour": prices.spin,
        }
        columns |= {name: values for name, values in market.items() if values is not None}
    return pl.DataFrame(columns)


def _demand_charges(
    operation: Operation, meter: RetailMeter, loads_kw: dict[str, np.ndarray]
) -> pl.DataFrame:
    """A row for each month and each of its demand charges, in the tariff's order."""
    schedule, lines = meter.schedule, meter.schedule.demand
    times = tables.local_times(operation.period, 0, operation.period.steps)
    columns = {
        "month": np.array(tables.month_names(operation.period))[lines.month],
        "hours_covered": np.array([len(steps) for steps in lines.steps]) / 4,
        "first_tier_usd_per_kw": lines.tiers.first,
        "share_of_month": schedule.share[lines.month],
    }
    for when, net_kw in loads_kw.items():
        billed_kw = measure_demand(schedule, net_kw).billed_kw
        peaks = [steps[net_kw[steps].argmax()] for steps in lines.steps]
        columns[f"{when}_peak_time"] = times.gather(peaks)
        columns[f"{when}_billed_kw"] = billed_kw
        columns[f"{when}_usd"] = demand_lines_usd(schedule, billed_kw) * (
            1 + meter.retail.sales_tax
        )
    columns["applies"] = np.array(
        [
            _applies(charge, schedule.calendar.month[steps[0]])
            for charge, steps in zip(lines.charges, lines.steps, strict=True)
        ]
    )
    priced = pl.DataFrame(columns)[len(schedule.share) :]  # the first lines carry no charge
    return priced.sort("month", maintain_order=True)


def _applies(charge: Charge, month: int) -> str:
    """As in "Mon-Fri 08:00-12:00, 18:00-23:00"."""
    parts, week = [], charge.covers()[month - 1]
    if week.all():
        return "all hours"
    for _, alike in groupby(range(7), lambda day: week[day].tobytes()):
        days = list(alike)
        edges = np.flatnonzero(np.diff(week[days[0]], prepend=False, append=False))
        clock = [f"{hour:02}:{15 * quarter:02}" for hour, quarter in (divmod(e, 4) for e in edges)]
        hours = ", ".join(map("-".join, zip(clock[::2], clock[1::2], strict=True)))
        if hours:
            ends = dict.fromkeys((_DAYS[days[0]], _DAYS[days[-1]]))
            parts.append(f"{'-'.join(ends)} {hours}")
    return "; ".join(parts)
