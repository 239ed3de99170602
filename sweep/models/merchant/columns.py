"""The columns of the results and of the details."""

from sweep.models.common.pro_forma import NO_BREAK_EVEN, NO_DSCR, NO_IRR, NO_PAYBACK
from sweep.models.contract import Column
from sweep.models.merchant.ledger import MARKETS

OUTPUTS = {
    "margin_per_kw_year": Column("Margin", "$/kW-year"),
    "npv": Column("Net present value", "$", threshold=0),
    "share_of_perfect": Column(
        "Share of the margin with perfect foresight",
        "share",
        empty_when="perfect foresight earns nothing",
    ),
    "margin": Column("Margin over the period", "$"),
    "revenue_per_kw_year": Column("Revenue", "$/kW-year"),
    **{f"{name}_per_kw_year": Column(label, "$/kW-year") for name, label in MARKETS.items()},
    "cycle_cost_per_kw_year": Column("Cycle cost paid", "$/kW-year"),
    "cycles_per_day": Column("Full cycles", "a day"),
    "cycle_limit_cost_per_mwh": Column("Further cycle cost that keeps to the limit", "$/MWh"),
    "best_ten_days_share": Column(
        "Share of the margin from the ten best days", "share", empty_when="there is no margin"
    ),
    "curtailment_avoided_mwh": Column(
        "Curtailment avoided over the period", "MWh", empty_when="there is no `generation`"
    ),
    "irr": Column("Internal rate of return on equity", "share", empty_when=NO_IRR),
    "discounted_payback_years": Column(
        "Discounted payback before debt", "years", empty_when=NO_PAYBACK
    ),
    "min_dscr": Column("Least debt service cover", threshold=1, empty_when=NO_DSCR),
    "installed_cost": Column("Installed cost", "$"),
    "break_even_cost": Column("Installed cost that breaks even", "$", empty_when=NO_BREAK_EVEN),
    "days": Column("Time with prices", "days"),
    "gap_hours": Column("Time idle for want of prices", "hours"),
    "first_day": Column("First day traded"),
    "last_day": Column("Last day traded"),
}

DETAILS = {
    "month": Column("The month's first day"),
    "days": OUTPUTS["days"],
    "margin": Column("Margin", "$"),
    "revenue": Column("Revenue", "$"),
    **{f"{name}_revenue": Column(label, "$") for name, label in MARKETS.items()},
    "cycle_cost": Column("Cycle cost paid", "$"),
    "delivered_mwh": Column("Energy delivered", "MWh"),
}
