"""Distributions and odds, against closed forms."""

import re
from math import exp
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from sweep import InputError
from sweep.report.odds import odds_of
from sweep.report.page import write_report
from sweep.report.request import Request, make_table
from sweep.report.study import Study
from sweep.report.summary import headlines
from tests.report.studies import results_of, table_of

Z90 = NormalDist().inv_cdf(0.9)


def sampled(function, method="sobol", points=1024, grid=None, **ranges):
    sample = {"method": method, "points": points, "ranges": ranges}
    return results_of(function, sample=sample, grid=grid)


@pytest.mark.parametrize(
    ("distribution", "mean", "percentiles"),
    [
        ([10, 20], 15, [11, 15, 19]),
        ({"normal": [10, 2]}, 10, [10 - 2 * Z90, 10, 10 + 2 * Z90]),
        ({"normal": [0, 1], "min": 0}, 0.7979, [0.12566, 0.67449, 1.64485]),
        ({"lognormal": [5, "50%"]}, 5 * exp(0.125), [5 / exp(Z90 / 2), 5, 5 * exp(Z90 / 2)]),
        ({"triangular": [0, 1, 4]}, 5 / 3, [0.4**0.5, 4 - 6**0.5, 4 - 1.2**0.5]),
        ({"choices": [7, 1, 3], "weights": [1, 1, 2]}, 3.5, [1, 3, 7]),
    ],
)
def test_each_distribution_has_its_mean_and_percentiles(distribution, mean, percentiles):
    (row,) = table_of(sampled(lambda p: p.a, a=distribution), "odds").rows
    assert row[1:] == pytest.approx([mean, *percentiles], rel=0.006)


def test_the_chance_of_passing_a_level_for_each_value_of_an_axis():
    results = sampled(
        lambda p: p.a + p.b + p.c, grid={"c": [0, 3]}, a={"normal": [1, 3]}, b={"normal": [0, 4]}
    )
    rows = table_of(results, "odds", by=["c"], level=2).rows
    for (_, c, *_, level, chance, margin), at in zip(rows, (0, 3), strict=True):
        expected = 1 - NormalDist(1 + at, 5).cdf(2)
        assert (c, level, chance) == (at, 2, pytest.approx(expected, abs=0.01))
        assert margin == pytest.approx(1.96 * (expected * (1 - expected) / 1024) ** 0.5, rel=0.02)


@pytest.mark.parametrize("method", ["saltelli", "sobol", "lhs"])
def test_variance_shares_stay_right(method):
    effect = {"x": 0, "y": 4, "z": 2}
    results = sampled(
        lambda p: p.a + p.b + p.c + effect[p.word],
        method,
        1024 if method == "saltelli" else 4096,
        a={"normal": [5, 2]},
        b={"lognormal": [2, 0.4]},
        c={"triangular": [0, 0, 6]},
        word={"choices": ["x", "y", "z"]},
    )
    variances = {"a": 4, "b": 4 * (exp(0.32) - exp(0.16)), "c": 2, "word": 8 / 3}
    found = {name: alone for name, alone, *_ in table_of(results, "variance").rows}
    total = sum(variances.values())
    assert found == pytest.approx({n: v / total for n, v in variances.items()}, abs=0.025)


def test_tables_show_equally_likely_fifths_and_each_choice():
    results = sampled(
        lambda p: p.a + len(p.word), a={"normal": [0, 1]}, word={"choices": ["xxx", "x"]}
    )
    fifths = [level for level, _ in table_of(results, "one-way", by=["a"]).rows]
    assert fifths == pytest.approx([NormalDist().inv_cdf(p / 10) for p in (1, 3, 5, 7, 9)])
    rows = table_of(results, "one-way", by=["word"]).rows
    assert rows == [("xxx", pytest.approx(3, abs=0.02)), ("x", pytest.approx(1, abs=0.02))]


def test_whole_numbers_are_rounded():
    drawn = sampled(lambda p: p.n, n={"normal": [10, 1]}).points["n"]
    assert (drawn == 10).mean() == pytest.approx(2 * NormalDist().cdf(0.5) - 1, abs=0.005)


def test_failed_draws_bound_the_chance_and_give_no_percentile():
    results = sampled(lambda p: None if p.a < 10 else p.a, "lhs", 100, a=[0, 100])
    table = table_of(results, "odds", level=40)
    assert table.rows == [("y", *["failed"] * 4, 40, "failed", None)]
    assert "from 60.0% to 70.0%" in table.note


def test_a_few_holes_bound_the_median_and_do_not_become_the_headline():
    results = sampled(lambda p: None if p.a < 10 else p.a, "lhs", 100, a=[0, 100])
    study = Study(results, for_readers=True)
    assert odds_of(study, "y").median_whatever_the_holes() == pytest.approx((50, 60), abs=0.6)
    [headline] = headlines(study, ["y"])
    assert re.fullmatch(r"\$(49|50)\S* to \$(59|60)\S*", headline.value)
    assert "10 of 100 draws" in headline.aside

    results = sampled(lambda p: None if p.a < 50 else p.a, "lhs", 100, a=[0, 100])
    assert odds_of(Study(results), "y").median_whatever_the_holes() is None


def test_an_infinite_tail_leaves_the_other_percentiles():
    results = sampled(lambda p: np.inf if p.a > 80 else p.a, "lhs", 100, a=[0, 100])
    ((_, mean, tenth, median, ninetieth),) = table_of(results, "odds").rows
    assert (mean, ninetieth) == ("inf", "inf")
    assert [tenth, median] == pytest.approx([10, 50], abs=1)


@pytest.mark.parametrize(
    ("distribution", "words"),
    [
        ({"normal": [1]}, r"a.normal.*\[mean, sd\]"),
        ({"normal": [1, 0]}, "above 0"),
        ({"lognormal": [300, 50]}, "sd of the logarithm"),
        ({"triangular": [1, 5, 3]}, "rising order"),
        ({"log-normal": [1, 1]}, "Did you mean 'lognormal'"),
        ({"normal": [0, 1], "triangular": [0, 1, 2]}, "give one of"),
        ({"normal": [0, 1], "min": 9}, "next to none"),
        ({"normal": [0, 1], "min": 1, "max": -1}, "next to none"),
        ({"choices": [1]}, "two values or more"),
        ({"choices": [1, 2], "weights": [1]}, "one for each choice"),
        ({"choices": [1, True]}, "is not a number"),
        ({"choices": [1, "x"]}, "'x' is not allowed"),
        ([1, 2, 3], "choices"),
    ],
)
def test_a_bad_distribution_is_refused_with_the_fix(distribution, words):
    with pytest.raises(InputError, match=words):
        sampled(lambda p: p.a, points=8, a=distribution)


def test_odds_need_a_sample():
    with pytest.raises(InputError, match="need a `sample`"):
        make_table(Study(results_of(lambda p: p.a, grid={"a": [1, 2]})), Request("odds"))


def test_a_report_gives_the_odds_away_from_its_base_point(monkeypatch):
    monkeypatch.setattr("sweep.report.page.write_figures", lambda *_: [])
    results = sampled(lambda p: p.a - p.c, points=64, grid={"c": [0, 1, 50]}, a=[10, 20], b=[0, 1])
    page = write_report(results, Path()).read_text()
    (median,) = re.findall(r"With c at 50, \w+ has a median of -\$([\d.]+\d)", page)
    assert float(median) == pytest.approx(50 - 15, abs=0.2)
    assert "Odds by c" in page


def test_a_small_sample_finds_weak_parameters_beside_a_strong_one():
    ranges = {"a": {"normal": [0, 6]}, "b": {"triangular": [0, 0, 4.2]}, "c": [0, 3.5]}
    results = sampled(lambda p: p.a + p.b + p.c, points=64, **ranges)
    variances = {"a": 36, "b": 4.2**2 / 18, "c": 3.5**2 / 12}
    found = {name: alone for name, alone, *_ in table_of(results, "variance").rows}
    total = sum(variances.values())
    assert found == pytest.approx({n: v / total for n, v in variances.items()}, rel=0.1)
