"""Revenue by month and market, margin as it builds up, two days, and output by hour and month."""

from calendar import month_abbr
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from sweep.models.common.charts import Chart, Findings, Lead, format_value, new_chart
from sweep.models.merchant.ledger import MARKETS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {"perfect": "C6--", "day_ahead": "C0-", "stochastic": "C1-", "two_settlement": "C2-"}


def lead(findings: Findings) -> Lead | None:
    """A sweep that moves the finances more than the margin is about them."""
    margin, points = "margin_per_kw_year", findings.points
    cover = ["min_dscr"] if findings.base["min_dscr"] is not None else []
    if points["npv"].n_unique() > points[margin].n_unique():
        return Lead("npv", ["npv", "irr", margin, *cover])
    if cover:
        return Lead(margin, [margin, "npv", *cover])
    if findings.base["strategy"] == "perfect":  # whose share of itself is no headline
        return Lead(margin, [margin, "npv", "cycles_per_day"])
    return None


def figures(findings: Findings) -> Iterator[Chart]:
    charts = (draw(findings) for draw in (_accumulating, _by_month, _two_days, _by_hour))
    return (chart for chart in charts if chart)


def _accumulating(findings: Findings) -> Chart | None:
    points = findings.along("strategy").unique("strategy", keep="first", maintain_order=True)
    lines = [(row, findings.table("by_day", row["point"])) for row in points.rows(named=True)]
    lines = [(row, days) for row, days in lines if len(days)]
    if not lines:
        return None
    figure, axes = new_chart("", "Margin so far ($/kW)", 4.0)
    for row, days in lines:
        label, style = findings.terms["strategy"].label(row["strategy"]), _LINES[row["strategy"]]
        per_kw = days["margin"].cum_sum() / (1000 * row["power_mw"])
        day = days["day"].to_numpy()
        axes.plot(np.r_[day[:1], day + 1], np.r_[0, per_kw], style, label=label)
    _date_axis(axes)
    figure.legend(loc="outside lower center", ncols=2)
    caption = (
        "Revenue less cycle cost, added up day by day. A step is a day of high prices. "
        f"{findings.held('strategy')}"
    )
    return Chart("margin_so_far", "How the margin builds up", caption, figure)


def _by_month(findings: Findings) -> Chart | None:
    months = findings.table("details")
    if months.is_empty():
        return None
    power_kw = 1000 * findings.base["power_mw"]
    parts = {label: months[f"{name}_revenue"].to_numpy() for name, label in MARKETS.items()}
    parts["Cycle cost"] = -months["cycle_cost"].to_numpy()
    largest = max(np.abs(part).max() for part in parts.values())
    figure, axes = new_chart("", "Revenue ($/kW)", 4.2)
    places = np.arange(len(months))
    above, below = np.zeros(len(months)), np.zeros(len(months))
    for colour, (label, part) in enumerate(parts.items()):
        if np.abs(part).max() > 0.005 * largest:  # or it could not be seen
            part = part / power_kw
            axes.bar(
                places, part, 0.8, np.where(part < 0, below, above), color=f"C{colour}", label=label
            )
            above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
    margin = months["margin"] / power_kw
    axes.plot(
        places, margin, "D", color="white", markeredgecolor="C7", markersize=4, label="Margin"
    )
    axes.axhline(0, color="C7", linewidth=0.6)
    axes.use_sticky_edges = False
    axes.grid(False, axis="x")
    every = next(n for n in (1, 2, 3, 6, 12, 24, len(months)) if len(months) <= 12 * n)
    shown = months["month"].gather_every(every)
    is_new_year = shown.dt.year().is_first_distinct()
    labels = [
        month.strftime("%b\n%Y" if is_new else "%b")
        for month, is_new in zip(shown, is_new_year, strict=True)
    ]
    axes.set_xticks(places[::every], labels)
    figure.legend(loc="outside lower center", ncols=3)
    caption = f"Energy is sales less purchases. {_which(findings)}"
    return Chart("revenue_by_month", "Revenue by month and market", caption, figure)


def _two_days(findings: Findings) -> Chart | None:
    days = findings.table("example_days")
    if days.is_empty():
        return None
    figure, axes = new_chart(height_inches=5.0)
    axes.remove()
    panels = figure.subplots(3, 2, sharex=True)
    for (price, output, stored), kind in zip(panels.T, ("best", "usual"), strict=True):
        day = days.filter(pl.col("kind") == kind)
        hour = day["hour"].to_numpy()
        edges = np.r_[hour, hour[-1] + (hour[1] - hour[0] if len(hour) > 1 else 1)]
        per_kw = format_value(day["margin"][0] / (1000 * findings.base["power_mw"]))
        price.set_title(f"{day['day'][0]:%d %b %Y}: {per_kw} $/kW", fontsize="medium")
        price.stairs(day["price"].to_numpy(), edges, baseline=None, color="C1")
        output.stairs(100 * day["output_share"].to_numpy(), edges, fill=True, color="C0")
        output.set(ylim=(-120, 120))
        stored.plot(edges[1:], 100 * day["stored_share"], color="C2")
        stored.set(xlabel=f"Hour ({day['timezone'][0]})", xticks=range(0, 25, 6), ylim=(-5, 105))
    labels = ("Price ($/MWh)", "Output (%)", "Stored (%)")
    for panel, label in zip(panels[:, 0], labels, strict=True):
        panel.set(ylabel=label)
    caption = (
        "The day with the highest margin, and on the right the median day. Output is a share of "
        f"power, and is negative when charging. {_which(findings)}"
    )
    return Chart("two_days", "The best day and a usual one", caption, figure)


def _by_hour(findings: Findings) -> Chart | None:
    cells = findings.table("by_month_and_hour")
    if cells.is_empty():
        return None
    months, row = np.unique(cells["month"], return_inverse=True)
    percent = np.full((len(months), 24), np.nan)
    percent[row, cells["hour"]] = 100 * cells["output_share"]
    widest = max(np.nanmax(np.abs(percent)), 1)
    hours = f"Hour of the day ({cells['timezone'][0]})"
    figure, axes = new_chart(hours, "", 2.2 + 0.12 * len(months))
    mesh = axes.pcolormesh(percent, cmap="RdBu_r", vmin=-widest, vmax=widest)
    axes.set_yticks(np.arange(len(months)) + 0.5, [month_abbr[month] for month in months])
    axes.set(xticks=range(0, 25, 3), ylim=(len(months), 0))
    axes.grid(False)
    figure.colorbar(mesh, label="Mean output (% of power)")
    caption = f"Red is discharging, and blue charging. {_which(findings)}"
    return Chart("output_by_hour", "Output by hour and month", caption, figure)


def _which(findings: Findings) -> str:
    strategy = findings.terms["strategy"].phrase(findings.base["strategy"])
    return f"Strategy: {strategy}. {findings.held('strategy')}"


def _date_axis(axes: "Axes") -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
