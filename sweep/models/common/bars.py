"""Horizontal bars, and their labels."""

import re
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from sweep.models.common.charts import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def name_point(findings: Findings, row: Mapping[str, Any], names: Sequence[str]) -> str:
    """By its values of these parameters: "Customer perspective, 2-hour battery"."""
    return ", ".join(shortened(findings.terms[n].tag(row[n])) for n in names)


def shortened(text: str) -> str:
    return text if len(text) <= 36 else f"{text[:17]}…{text[-18:]}"


def stack(axes: "Axes", parts: Mapping[str, tuple[np.ndarray, str]], net: pl.Series) -> None:
    """Gains stack to the right of zero and losses to the left, with a mark at their sum."""
    rows = np.arange(len(net))
    right, left = np.zeros(len(net)), np.zeros(len(net))
    for label, (values, colour) in parts.items():
        values = np.nan_to_num(values)
        axes.barh(rows, values, 0.7, np.where(values < 0, left, right), color=colour, label=label)
        right, left = right + np.maximum(values, 0), left + np.minimum(values, 0)
    axes.plot(net.to_numpy(), rows, "D", color="C7", markersize=4, label="Net")
    axes.axvline(0, color="C7", linewidth=0.6)
    axes.use_sticky_edges = False
    axes.grid(False, axis="y")


def name_bars(axes: "Axes", labels: Sequence[str]) -> None:
    """Long names take two smaller lines, to leave the bars their room."""
    longest = max(map(len, labels), default=0)
    if longest <= 28:
        axes.set_yticks(range(len(labels)), labels)
    else:
        lines = [_on_two_lines(label) for label in labels]
        axes.set_yticks(range(len(labels)), lines, fontsize=8, linespacing=1)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _on_two_lines(label: str) -> str:
    breaks = [found.end() for found in re.finditer("[,:] ", label)]
    if not breaks:
        return fill(label, max(28, 2 * len(label) // 3))
    at = min(breaks, key=lambda place: abs(2 * place - len(label)))
    return f"{label[: at - 1]}\n{label[at:]}"
