"""Sums over an exported series give the point's results."""

import polars as pl
import pytest

from sweep.errors import InputError
from sweep.models.btm import MODEL
from tests.laws.models.btm import synthetic_inputs
from tests.models.exporting import exported

TARIFF = {
    "energy": [{"rate": 0.3, "hours": "16-21"}, 0.1],
    "export": 0.04,
    "demand": [18, {"rate": 9, "hours": "16-21"}],
    "coincident": {"rate": 4, "hours": "17-18"},
}
SITE = {"tariff": TARIFF, "solar_fraction": 0.9, "export_limit_kw": 30, "sales_tax": 0.05}


def bill_by_hand(series, column):
    """What a lender would work out in a spreadsheet."""
    net, time = pl.col(column), pl.col("time")
    imports, exports = net.clip(0), (-net).clip(0)
    price = pl.col("import_usd_per_kwh") + pl.col("coincident_usd_per_kwh")
    evening = net.filter(time.dt.hour().is_between(16, 20)).max().fill_null(0).clip(0)
    share = pl.len() / (96 * time.dt.days_in_month().first().cast(pl.Int64))
    months = series.group_by(time.dt.month()).agg(
        usd=(imports * price - exports * pl.col("export_usd_per_kwh")).sum() / 4
        + 1.05 * share * (18 * imports.max() + 9 * evening)
    )
    return months["usd"].sum()


@pytest.mark.parametrize(
    "values",
    [
        {"wear_per_kwh": 0.01, "duration_hours": 3},
        {"sizing": "optimal", "tax_rate": 0.2, "fade_per_year": 0.02},
        {"perspective": "aggregator", "wear_per_kwh": 0.01},
        {"forecast": "persistence", "wear_per_kwh": 0.01},
    ],
)
def test_the_series_adds_up_to_the_details(values):
    name = synthetic_inputs()["loads"].meters[1].name
    export, summary = exported(MODEL, synthetic_inputs(), name, **SITE, **values)
    series, row = export.series, summary.details[1]
    assert series["time"].dtype.time_zone == "America/New_York"
    assert series["curtailed_kw"].max() > 1
    flows = pl.col("load_kw") - pl.col("solar_kw") + pl.col("curtailed_kw")
    flows += pl.col("charge_kw") - pl.col("discharge_kw")
    assert series.select((flows - pl.col("net_load_kw")).abs().max()).item() < 1e-9
    assert series["net_load_kw"].min() == -30

    saving = bill_by_hand(series, "net_load_before_kw") - bill_by_hand(series, "net_load_kw")
    assert abs(saving) > 1
    assert saving == pytest.approx(row["demand_saving_usd"] + row["energy_saving_usd"])
    assert export.sheets["monthly_bills"]["saving_usd"].sum() == pytest.approx(saving)
    assert export.sheets["cash_flow"]["present_value"].sum() == pytest.approx(row["npv_usd"])
    coincident = (series["net_load_kw"].clip(0) * series["coincident_usd_per_kwh"]).sum() / 4
    demand = export.sheets["demand_charges"]["after_usd"].sum() + coincident
    assert demand == pytest.approx(row["demand_charges_usd"] - row["demand_saving_usd"])
    if "regulation_kw" in series.columns:
        sold = series["net_load_before_kw"] - series["net_load_kw"]
        assert sold.dot(series["wholesale_usd_per_kwh"]) / 4 == pytest.approx(row["wholesale_usd"])
        for service in ("regulation", "spin"):
            earned = series[f"{service}_kw"].dot(series[f"{service}_usd_per_kw_hour"]) / 4
            assert earned == pytest.approx(row[f"{service}_usd"])
    else:
        assert series["discharge_kw"].sum() / 4000 == pytest.approx(row["delivered_mwh"])


@pytest.mark.parametrize(("name", "message"), [(None, "Name one, such as"), ("x", "has no 'x'")])
def test_the_building_must_be_named(name, message):
    with pytest.raises(InputError, match=message):
        exported(MODEL, synthetic_inputs(), name, tariff="sce_tou8")


def test_each_demand_charge_is_named_by_its_hours():
    demand = [
        18,
        {"rate": 9, "days": "weekends", "hours": "16:30-21"},
        {"rate": 2, "hours": "22-6"},
    ]
    name = synthetic_inputs()["loads"].meters[1].name
    export, _ = exported(MODEL, synthetic_inputs(), name, tariff={"energy": 0.1, "demand": demand})
    named = export.sheets["demand_charges"].select("first_tier_usd_per_kw", "applies")
    assert set(named.rows()) == {
        (18, "all hours"),
        (9, "Sat-Sun 16:30-21:00"),
        (2, "Mon-Sun 00:00-06:00, 22:00-24:00"),
    }
