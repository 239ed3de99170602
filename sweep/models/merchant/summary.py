"""Solved units to a row of results, a row of details for each month, and tables for figures."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from sweep.models.common.finance import years_of
from sweep.models.common.pro_forma import NO_IRR, Project, appraise, solved_capacities
from sweep.models.contract import Result, Row, Solved, Summary
from sweep.models.merchant.caveats import explain
from sweep.models.merchant.columns import DETAILS, OUTPUTS
from sweep.models.merchant.ledger import MARKETS
from sweep.models.merchant.parameters import MerchantParameters
from sweep.models.merchant.prepare import Prepared
from sweep.notes import note

_NOTABLE_SHARE = 0.005
_NO_MARGIN = 1e-3  # for a MW over the period; a share of less would be noise


def summarise(prepared: Prepared, params: MerchantParameters, solved: Sequence[Solved]) -> Summary:
    own, power_mw = solved[0].result, params.power_mw
    perfect = own if params.strategy == "perfect" else solved[-1].result
    daily = _daily(own, power_mw)
    total = daily.drop("day").sum().row(0, named=True)
    years, power_kw = years_of(total["days"]), 1000 * power_mw

    faded = solved[: len(solved_capacities(params))]
    savings = [power_mw * margin_per_mw(one.result) / years for one in faded]
    project = Project.of(params, power_kw, power_kw * params.duration_hours, savings)
    finance = appraise(params, project)
    if finance.why_no_irr:
        note(f"Where `irr` is empty, {NO_IRR}.")

    clock = prepared.own.physical.clock
    cycle_mwh = power_mw * params.duration_hours * params.round_trip_efficiency**0.5
    per_kw_year = {name: total[name] for name in ("margin", "revenue", "cycle_cost")}
    per_kw_year |= {name: total[f"{name}_revenue"] for name in MARKETS}
    outputs: Row = {f"{k}_per_kw_year": v / power_kw / years for k, v in per_kw_year.items()}
    outputs |= {
        "npv": finance.npv,
        "share_of_perfect": _share(margin_per_mw(own), margin_per_mw(perfect)),
        "margin": total["margin"],
        "cycles_per_day": total["delivered_mwh"] / cycle_mwh / total["days"],
        "cycle_limit_cost_per_mwh": own["cycle_limit_cost"],
        "best_ten_days_share": _share(
            daily["margin"].top_k(10).to_numpy().sum() / power_mw, margin_per_mw(own)
        ),
        "curtailment_avoided_mwh": None,
        "irr": finance.irr,
        "discounted_payback_years": finance.discounted_payback_years,
        "min_dscr": finance.min_dscr,
        "installed_cost": project.installed_cost,
        "break_even_cost": finance.break_even_cost,
        "days": round(total["days"], 6),
        "gap_hours": float((~prepared.own.physical.market.is_open).sum() * clock.step_hours),
        "first_day": daily["day"][0].isoformat(),
        "last_day": daily["day"][-1].isoformat(),
    }
    if prepared.generation_peak_mw is not None:
        outputs["curtailment_avoided_mwh"] = power_mw * own["curtailment_avoided_mwh"]
    explain(prepared, params, years)
    if perfect["foresight_bound"] > (1 + _NOTABLE_SHARE) * margin_per_mw(perfect) + _NO_MARGIN:
        note(
            "With perfect foresight, charging and discharging at once would add more than "
            f"{_NOTABLE_SHARE:.1%}. Those steps were held to one direction each, by a rule that "
            "may miss part of that gain."
        )

    month = pl.col("day").dt.truncate("1mo").alias("month")
    monthly = daily.group_by(month, maintain_order=True).agg(pl.exclude("day").sum())
    zone = pl.lit(clock.timezone).alias("timezone")
    tables = {
        "cash_flow": finance.lines.table(),
        "by_day": daily.select("day", "margin"),
        "by_month_and_hour": _by_month_and_hour(own).with_columns(zone),
        "example_days": _example_days(own, daily, params).with_columns(zone),
    }
    details = monthly.select(list(DETAILS)).to_dicts()
    return Summary({name: outputs[name] for name in OUTPUTS}, details, tables)


def margin_per_mw(result: Result) -> float:
    return float(result["revenue"].sum() - result["cycle_cost"].sum())


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > _NO_MARGIN else None


def _daily(result: Result, power_mw: float) -> pl.DataFrame:
    revenue, cycle_cost = power_mw * result["revenue"], power_mw * result["cycle_cost"]
    return pl.DataFrame(
        {
            "day": result["day"].astype("datetime64[D]"),
            "days": result["open_hours"] / 24,
            "margin": revenue.sum(axis=0) - cycle_cost,
            "revenue": revenue.sum(axis=0),
            **{f"{name}_revenue": part for name, part in zip(MARKETS, revenue, strict=True)},
            "cycle_cost": cycle_cost,
            "delivered_mwh": power_mw * result["delivered_mwh"],
        }
    )


def _by_month_and_hour(result: Result) -> pl.DataFrame:
    cells = np.flatnonzero(steps := result["steps_by_month_and_hour"])
    share = result["output_by_month_and_hour"][cells] / steps[cells]
    return pl.DataFrame({"month": cells // 24 + 1, "hour": cells % 24, "output_share": share})


def _example_days(result: Result, daily: pl.DataFrame, params: MerchantParameters) -> pl.DataFrame:
    frames = []
    for kind in ("best", "usual"):
        hour, price, output, stored = result[f"{kind}_day_series"]
        day = daily.select("day", "margin").row(result[f"{kind}_day"], named=True)
        series = {
            "hour": hour,
            "price": pl.Series(price, nan_to_null=True),
            "output_share": output,
            "stored_share": stored / params.duration_hours,
        }
        frames.append(pl.DataFrame({"kind": kind, **day, **series}))
    return pl.concat(frames)
