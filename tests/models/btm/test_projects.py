"""Wear, rates, limits and finance, on loads whose answers can be worked out by hand."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sweep.data.currency import collect_currencies
from sweep.data.source import Source
from sweep.engine.fingerprint import Fingerprints
from sweep.errors import InputError
from sweep.models.btm import MODEL
from sweep.models.contract import Solved
from sweep.notes import Caveat, collect_notes
from tests.models.btm.cases import one_building, problems, run

HOUR = np.arange(31 * 96) // 4 % 24
FLAT = np.full(len(HOUR), 100.0)
YEARS = 31 / 365.25
EVENING = (HOUR >= 17) & (HOUR < 19)
TIMED = {"energy": [{"rate": 0.3, "hours": "17-19"}, 0.1]}
IDEAL = {
    **{"power_kw": 50, "duration_hours": 2, "round_trip_efficiency": 1},
    **{"soc_min": 0, "soc_rest": 1, "wear_per_kwh": 0.01},
}


def test_wear_is_a_cash_cost_only_when_it_is_given():
    cash = run(one_building(FLAT), tariff=TIMED, **IDEAL).outputs
    assert cash["saving_usd_year"] == pytest.approx(31 * 100 * (0.2 - 0.02) / YEARS)
    cheap = {"wear_per_kwh": None, "cost_per_kwh": 100, "cost_per_kw": 0}
    by_rule = run(one_building(FLAT), tariff=TIMED, **IDEAL | cheap).outputs
    assert by_rule["wear_per_kwh_year"] > 0
    assert by_rule["saving_usd_year"] == pytest.approx(31 * 100 * 0.2 / YEARS)


def test_faded_savings_come_from_solves_and_not_from_proportion():
    # Two of its four hours are of no use, so fade costs nothing until half is gone.
    values = IDEAL | {"duration_hours": 4, "lifetime_years": 3, "fade_per_year": 0.4}
    years = run(one_building(FLAT), tariff=TIMED, **values).tables["cash_flow"]
    new = 31 * 100 * 0.18 / YEARS
    assert years["savings"].to_list() == pytest.approx([0, new, new, 0.72 * new])


def test_finance_that_moves_no_size_keeps_the_key():
    def key(**values):
        return Fingerprints().key(problems(one_building(FLAT), tariff=TIMED, **values)[0])

    money = {"tax_rate": 0.2, "debt_share": 0.5, "debt_rate": 0.07, "om_per_kw_year": 9}
    assert key() == key(**money) == key(replacement_year=5) != key(fade_per_year=0.01)
    assert key(wear_per_kwh=0.01) == key(wear_per_kwh=0.01, cost_per_kwh=100)
    assert key(sizing="optimal") != key(sizing="optimal", **money)


def test_hourly_prices_replace_the_tariffs(tmp_path):
    time = pl.datetime_range(pl.datetime(2019, 1, 1), pl.datetime(2019, 3, 1), "1h", eager=True)
    cents = pl.when(time.dt.hour().is_between(17, 18)).then(30).otherwise(10)
    pl.select(time=time, import_price=cents).write_csv("rates.csv")
    source = Source(path=Path("rates.csv"), timezone="UTC")
    with pytest.raises(InputError, match="unit"):
        MODEL.inputs["rates"].read(source)
    rates = MODEL.inputs["rates"].read(source.model_copy(update={"unit": "c/kWh"}))
    tiered = {"energy": {"tiers": [{"rate": 0.5, "up_to": 10}, {"rate": 0.9}]}}
    with collect_notes() as notes:
        shop = replace(one_building(FLAT), profiles={"rates": rates})
        hourly = run(shop, tariff=tiered, **IDEAL).outputs
    assert hourly == pytest.approx(run(one_building(FLAT), tariff=TIMED, **IDEAL).outputs)
    assert "shifted by 104 weeks" in notes[0]

    june = one_building(FLAT, shop.kept[0].period.start.replace(month=6))
    with pytest.raises(InputError, match=r"input 'rates'.*Give a whole year"):
        run(replace(june, profiles={"rates": rates}), tariff=TIMED)


def sunny(**profiles):
    """Solar of 300 kW for four hours, on a load of 100."""
    return one_building(FLAT, solar={"kw": 1.0 * ((HOUR >= 10) & (HOUR < 14))}, **profiles)


@pytest.mark.parametrize(
    ("values", "exported_usd_a_day", "stored_for"),
    [
        ({"export_credit": 0.25}, 800 * 0.05, 0.05),
        ({"export_credit": -0.05}, 800 * -0.01, -0.01),
        ({"export_limit_kw": 0}, 0, 0),
        ({"export_limit_kw": 20}, 80 * 0.2, 0),
        ({"export_limit_kw": 190, "export_credit": 0.25}, 760 * 0.05, 0.6 * 0.05),
        ({"tariff": {"energy": 0.2, "export": 0.03}}, 800 * 0.03, 0.03),
    ],
)
def test_solar_is_stored_at_what_its_export_would_have_earned(
    values, exported_usd_a_day, stored_for
):
    settings = {"tariff": {"energy": 0.2}, "solar_fraction": 0.5, **IDEAL} | values
    summary = run(sunny(), **settings)
    [shop] = summary.details
    assert shop["bill_usd"] == pytest.approx(31 * (2000 * 0.2 - exported_usd_a_day))
    assert shop["revenue_usd"] == pytest.approx(31 * 100 * (0.2 - stored_for))
    assert summary.tables["monthly_bills"]["saving_usd"].sum() == pytest.approx(shop["revenue_usd"])
    assert summary.outputs["approximated"] is None


def test_exports_dearer_than_imports_are_billed_exactly_and_named():
    noon = sunny(rates={"export_price": np.where(HOUR == 12, 0.5, 0.2)})
    summary = run(noon, tariff={"energy": 0.2}, solar_fraction=0.5, **IDEAL)
    assert summary.details[0]["revenue_usd"] == pytest.approx(31 * 50 * 0.3)
    assert "exports earn more than imports cost" in summary.outputs["approximated"]


def test_a_battery_cuts_a_coincident_peak():
    peak = {"rate": 80, "minutes": 60, "intervals": ["2021-01-05 17:00", "2021-01-20 08:00"]}
    found = run(one_building(FLAT), tariff={"energy": 0.1, "coincident": peak}, **IDEAL)
    assert found.details[0]["demand_saving_usd"] == pytest.approx(80 * 50)
    assert found.outputs["demand_charge_cut"] == pytest.approx(0.5)
    elsewhen = peak | {"intervals": "2023-07-05 17:00"}
    with pytest.raises(InputError, match="none of its coincident `intervals` lies within"):
        run(one_building(FLAT), tariff={"energy": 0.1, "coincident": elsewhen})


def test_sell_rates_are_used_on_request_and_otherwise_leave_the_key_alone():
    for name, sell in (("plain", ""), ("sells", ', "sell": 0.03')):
        Path(f"{name}.json").write_text(f'{{"energyratestructure": [[{{"rate": 0.2{sell}}}]]}}')
    keys = {
        Fingerprints().key(problems(sunny(), tariff=n)[0]) for n in ("plain.json", "sells.json")
    }
    assert len(keys) == 1
    asked = {"solar_fraction": 0.5, "export_credit": "tariff", **IDEAL}
    [shop] = run(sunny(), tariff="sells.json", **asked).details
    assert shop["revenue_usd"] == pytest.approx(31 * 100 * 0.17)
    with pytest.raises(InputError, match="no rates for exports"):
        run(sunny(), tariff="plain.json", **asked)


def test_a_market_needs_only_the_columns_that_the_point_uses():
    energy = {"energy": np.where(EVENING, 300.0, 100.0)}
    values = {"perspective": "wholesale", **IDEAL}
    with pytest.raises(InputError, match="set `ancillary_price_scale: 0`"):
        run(one_building(FLAT, market=energy), **values)
    [shop] = run(one_building(FLAT, market=energy), ancillary_price_scale=0, **values).details
    assert shop["wholesale_usd"] == pytest.approx(31 * 100 * 0.2, rel=1e-5)


@pytest.mark.parametrize(
    ("tariff", "perspective", "seen"),
    [
        ("sce_tou8", "customer", ["USD"]),
        ("sce_tou8", "wholesale", []),
        ("mine.yaml", "customer", ["EUR"]),
        ("urdb.json", "customer", ["USD"]),
        ({"energy": 0.1}, "customer", []),
    ],
)
def test_a_tariff_in_use_names_its_currency(tariff, perspective, seen):
    Path("mine.yaml").write_text("{energy: 0.1, currency: eur}")
    Path("urdb.json").write_text('{"energyratestructure": [[{"rate": 0.1}]], "country": "USA"}')
    params = MODEL.parameters(tariff=tariff, perspective=perspective, ancillary_price_scale=0)
    with collect_currencies() as found:
        MODEL.split(one_building(FLAT, market={"energy": FLAT}), params)
    assert list(found) == seen


def test_error_bars_add_one_estimate_linearly_and_different_ones_in_squares():
    rows = [
        f"{season},{hour},{500 + 100 * (hour in (17, 18))},{30 + 10 * (hour in (17, 18))}"
        for season in ("winter", "summer")
        for hour in range(24)
    ]
    Path("factors.csv").write_text("\n".join(["season,hour,co2,co2_se", *rows]))
    factors = MODEL.inputs["emissions"].read(Source(path=Path("factors.csv")))
    shop = replace(one_building(FLAT), profiles={"emissions": factors})
    two = replace(shop, kept=[shop.kept[0], replace(shop.kept[0], name="twin")])
    found = run(two, tariff=TIMED, **IDEAL).outputs
    assert (found["co2_kg_per_mwh"], found["co2_error_kg_per_mwh"]) == pytest.approx((-100, 50))


def test_results_that_an_earlier_release_cached_give_the_same_summary():
    shop, params = one_building(FLAT + 50 * EVENING), MODEL.parameters(tariff="sce_tou8")
    [unit] = MODEL.split(shop, params)
    result = MODEL.solve(unit.problem, "compiled")
    added = {"monthly_bills", "approximated", "beyond_limits", "imbalance", "faded"}
    older = {name: value for name, value in result.items() if name not in added}
    now, then = (MODEL.summarise(shop, params, [Solved(unit, one)]) for one in (result, older))
    assert (now.outputs, now.details) == (then.outputs, then.details)
    assert now.tables["monthly_bills"].equals(then.tables["monthly_bills"])


@pytest.mark.parametrize(
    ("values", "count"),
    [({}, 1), ({"wear_per_kwh": 0.2}, 0), ({"cost_per_kwh": 60}, 0), ({"tariff": "coned_sc9"}, 0)],
)
def test_a_battery_that_the_rule_for_wear_leaves_idle_gets_a_caveat(values, count):
    with collect_notes() as notes:
        run(one_building(FLAT), **{"tariff": TIMED, "duration_hours": 4} | values)
    assert sum(isinstance(text, Caveat) and "nearly idle" in text for text in notes) == count


def test_persistence_ends_at_rest_when_the_last_day_is_the_first_of_its_type():
    """Wednesday to Saturday: idle on Saturday, it would keep what Friday night had earned."""
    late = {"energy": [{"rate": 0.3, "hours": "22-24"}, 0.1]}
    shop = one_building(FLAT[: 4 * 96], datetime(2021, 1, 6, tzinfo=UTC))
    [problem] = problems(shop, tariff=late, forecast="persistence", **IDEAL)
    assert MODEL.solve(problem, "compiled")["imbalance"] < 1e-9


@pytest.mark.parametrize("forecast", ["perfect", "persistence"])
def test_a_project_opens_with_what_flatters_it(forecast):
    with collect_notes() as notes:
        run(one_building(FLAT[: 7 * 96]), tariff=TIMED, forecast=forecast, **IDEAL)
    caveats = " ".join(text for text in notes if isinstance(text, Caveat))
    assert ("With perfect forecasts" in caveats) == (forecast == "perfect")
    assert "not whole years" in caveats
