"""The columns of results and details."""

from dataclasses import replace

from sweep.models.common.columns import (
    APPROXIMATED,
    BUILDING_COUNTS,
    HIGHS_SOLVES,
    PART_YEAR,
    SERVICES,
)
from sweep.models.common.pro_forma import NO_BREAK_EVEN, NO_DSCR, NO_IRR, NO_PAYBACK
from sweep.models.contract import Column

POLLUTANTS = {"co2": "CO2", "so2": "SO2", "nox": "NOx"}
NOT_BUILT = "no battery is built"
_NO_RATE = "the batteries are idle, or the input `emissions` lacks it"
_NO_RATIO = "the batteries cost nothing"


def _mean(label: str, unit: str = "$/kWh-year") -> Column:
    return Column(label, unit, empty_when=NOT_BUILT)


def _rate(label: str) -> Column:
    return Column(label, "kg/MWh delivered", empty_when=_NO_RATE)


def _if_built(label: str, unit: str, empty_when: str) -> Column:
    return Column(label, unit, empty_when=f"{NOT_BUILT}, or {empty_when}")


_COUNTS = {
    "highs_solves": HIGHS_SOLVES,
    "one_way_intervals": Column("Intervals held to one direction, so as not to burn energy"),
}
_PROJECT = {
    "npv_usd": Column("Net present value", "$", threshold=0),
    "irr": _if_built("Internal rate of return on equity", "share", NO_IRR),
    "why_no_irr": Column("Why there is no rate of return", empty_when="there is one"),
    "discounted_payback_years": _if_built("Discounted payback before debt", "years", NO_PAYBACK),
    "min_dscr": replace(_if_built("Least debt service cover", "", NO_DSCR), threshold=1),
    "installed_cost_usd": Column("Installed cost", "$"),
    "break_even_cost_usd": _if_built("Break-even installed cost", "$", NO_BREAK_EVEN),
    "saving_usd_year": Column("First year's savings, less any cash cost of wear", "$/year"),
    "perfect_npv_usd": Column(
        "Net present value as sized, with perfect forecasts", "$", empty_when="`sizing` is rule"
    ),
}

OUTPUTS = {
    "revenue_per_kwh_year": _mean("Mean revenue"),
    "share_economic": Column(
        "Share of buildings with an NPV ratio of 1 or more", "share", empty_when=_NO_RATIO
    ),
    "co2_kg_per_mwh": _rate("Net CO2"),
    **{f"{key}_per_kwh_year": _mean(label) for key, label in SERVICES.items()},
    "wear_per_kwh_year": _mean("Mean wear"),
    "net_saving_per_kwh_year": _mean("Mean revenue less wear and penalty"),
    "npv_ratio": replace(
        _if_built("Mean present value of revenue over installed cost", "", _NO_RATIO), threshold=1
    ),
    "cycles_per_year": _mean("Mean full cycles", "a year"),
    "so2_kg_per_mwh": _rate("Net SO2"),
    "nox_kg_per_mwh": _rate("Net NOx"),
    **{
        f"{key}_{part}_kg_per_mwh": _rate(f"Net {name} from {part}")
        for key, name in POLLUTANTS.items()
        for part in ("losses", "timing")
    },
    **BUILDING_COUNTS,
    **_COUNTS,
    "approximated": replace(APPROXIMATED, empty_when="dispatch is exact"),
    **_PROJECT,
    "built_power_kw": Column("Power built", "kW"),
    "built_energy_kwh": Column("Energy built", "kWh"),
    "buildings_paying": Column("Buildings with a positive net present value"),
    **{
        f"{part}_charge_cut": Column(
            f"Cut in {part} charges", "share", empty_when=f"there are no {part} charges to pay"
        )
        for part in ("demand", "energy")
    },
    **{
        f"{key}_error_kg_per_mwh": _rate(f"Standard error of net {name}")
        for key, name in POLLUTANTS.items()
    },
}

DETAILS = {
    "power_kw": Column("Battery power", "kW"),
    "energy_kwh": Column("Battery energy", "kWh"),
    "peak_kw": Column("The building's peak load", "kW"),
    **{f"{key}_usd": Column(label, "$") for key, label in SERVICES.items()},
    "revenue_usd": Column("The sum of those five", "$"),
    "wear_usd": Column("Wear", "$"),
    "penalty_usd": Column("Penalty for charge above the resting charge", "$"),
    "net_saving_usd": Column("Revenue less wear and penalty", "$"),
    "revenue_per_kwh_year": Column("Revenue", "$/kWh-year"),
    "npv_ratio": Column("Present value of revenue over installed cost"),
    "payback_years": Column("Simple payback; empty if there is none", "years"),
    "cycles_per_year": Column("Delivered energy over energy capacity", "a year"),
    "delivered_mwh": Column("Delivered energy", "MWh"),
    **{f"{key}_kg": Column(f"Net {name}", "kg") for key, name in POLLUTANTS.items()},
    "days": Column("Length of the data, over which bills, MWh and kg are summed", "days"),
    "part_year": PART_YEAR,
    "filled_intervals": Column("Gaps filled in cleaning"),
    **_COUNTS,
    **_PROJECT,
    "least_power_kw": Column("Least power within 2% of the best net present value", "kW"),
    "most_power_kw": Column("Most power within that", "kW"),
    "least_energy_kwh": Column("Least energy within that", "kWh"),
    "most_energy_kwh": Column("Most energy within that", "kWh"),
    "bill_usd": Column("The retail bill without a battery", "$"),
    "demand_charges_usd": Column("Its demand and coincident charges", "$"),
    "energy_charges_usd": Column("Its energy charges, with any minimum charge", "$"),
}
