import os
import subprocess
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels.dispatch import Battery, DemandCharge, Prices, dispatch_period
from kernels.dispatch.fast import UNPROVEN
from kernels.dispatch.peaks import nearly_held, peak_ranges
from kernels.dispatch.problem import scale_battery, scale_window
from tests.kernels.dispatch.cases import Case, assert_feasible, cases, make_case, saving
from tests.reference import btm as reference


def close(expected):
    return pytest.approx(expected, rel=1e-4, abs=0.01)


def by_highs(*arguments, **keywords):
    with patch("kernels.dispatch.period.solve_fast", return_value=UNPROVEN):
        return dispatch_period(*arguments, **keywords)


@settings(max_examples=150)
@given(case=cases())
def test_savings_match_the_reference(case):
    battery, prices = case.battery, case.prices
    cost_per_kwh = battery.wear_usd_per_kwh * 4598 / 0.7
    expected, flows = reference.solve_month(
        reference.Battery(
            battery.power_kw,
            battery.energy_kwh,
            battery.round_trip_efficiency,
            cost_per_kwh=cost_per_kwh,
            cost_per_kw=0,
        ),
        case.load,
        prices.retail + (0 if prices.wholesale is None else prices.wholesale),
        [(c.usd_per_kw, np.isin(np.arange(len(case.load)), c.steps)) for c in case.charges],
        prices.regulation,
        prices.spin,
    )
    dispatch = dispatch_period(*case.arguments)
    assert_feasible(battery, dispatch)
    if np.minimum(flows["charge"], flows["discharge"]).max() > 1e-6:
        assert saving(case, dispatch) <= expected + 1e-6 * battery.power_kw
    else:
        assert saving(case, dispatch) == close(expected)


@settings(max_examples=150)
@given(
    case=cases(
        negative=st.just(False),
        exports=st.booleans(),
        peaks=st.sampled_from([0, 1, 3, 6, 11]),
        penalty_usd_per_kwh=st.sampled_from([0.1, 0.0]),
        soc_rest=st.sampled_from([0.9, 0.5]),
        soc_max=st.sampled_from([1.0, 0.95]),
    ),
    start=st.floats(0.2, 0.95),
    free_end=st.booleans(),
    floor=st.sampled_from([0, 4.5, 9]),
)
def test_fast_solvers_match_highs_beyond_the_reference(case, start, free_end, floor):
    battery = case.battery
    if case.prices.export_discount is not None and battery.wear_usd_per_kwh == 0:
        battery = replace(battery, wear_usd_per_kwh=0.001)
    floors = [replace(charge, floor_kw=floor * battery.power_kw) for charge in case.charges]
    case = replace(case, battery=battery, charges=floors)
    reachable = free_end or len(case.load) >= 56
    ends = {"start_kwh": start * battery.energy_kwh if reachable else None, "free_end": free_end}
    fast, general = dispatch_period(*case.arguments, **ends), by_highs(*case.arguments, **ends)
    for dispatch in (fast, general):
        assert_feasible(battery, dispatch, ends["start_kwh"], not free_end)
    assert saving(case, fast) == close(saving(case, general))
    assert general.highs_solves == 1


@pytest.mark.parametrize("market", [False, True])
def test_ordinary_months_need_no_highs(market):
    months = [make_case(seed, 2976, market, peaks=3) for seed in range(10)]
    assert sum(dispatch_period(*case.arguments).highs_solves for case in months) == 0


@pytest.mark.parametrize("steps", [1, 2, 3, 4, 5, 6, 7, 93])
@pytest.mark.parametrize("free_end", [False, True])
def test_steps_that_only_fill_a_vector_change_nothing(steps, free_end):
    case = make_case(steps, steps, True, "solar", peaks=3, exports=True, wear_usd_per_kwh=0.02)
    ends = {"start_kwh": 0.8 * case.battery.energy_kwh, "free_end": free_end}
    fast, general = dispatch_period(*case.arguments, **ends), by_highs(*case.arguments, **ends)
    assert fast.highs_solves == 0
    assert_feasible(case.battery, fast, ends["start_kwh"], not free_end)
    expected = saving(case, general)
    assert saving(case, fast) == pytest.approx(expected, rel=1e-6, abs=1e-7 * case.battery.power_kw)


@pytest.mark.slow
def test_without_compiling_highs_serves_aggregators(request):
    script = """
from kernels.dispatch import dispatch_period
from tests.kernels.dispatch.cases import make_case
print([dispatch_period(*make_case(0, 9, market).arguments).highs_solves for market in (0, 1)])
"""
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    found = subprocess.check_output(
        [sys.executable, "-c", script], cwd=request.config.rootpath, env=environment, text=True
    )
    assert found.strip() == "[0, 1]"


def spike(solver, **changes):
    """100 kW, with 150 kW for half an hour; a lossless, wear-free 20 kW battery of one hour."""
    load = np.full(96, 100.0)
    load[40:42] = 150
    charge = DemandCharge(10, np.arange(96), **changes)
    case = Case(Battery(20, 20, 1.0, 0.0), load, Prices(np.full(96, 0.1)), [charge])
    return case, solver(*case.arguments)


@pytest.mark.parametrize("solver", [dispatch_period, by_highs])
def test_a_spike_is_shaved_and_the_battery_recharges_at_once(solver):
    case, dispatch = spike(solver)
    assert saving(case, dispatch) == pytest.approx(200)
    assert np.flatnonzero(dispatch.discharge_kw > 1e-6).tolist() == [40, 41]
    assert np.flatnonzero(dispatch.charge_kw > 1e-6).tolist() == [42, 43]


@pytest.mark.parametrize(
    ("energy_kwh", "floor_kw", "held_kw"),
    [
        (5, 0, 150 - 0.8 * 5 / 0.5),  # all its usable energy, over half an hour
        (20, 0, 150 - 20),  # all its power
        (5, 145, 145),  # no lower than what is paid for
    ],
)
def test_the_search_starts_at_the_peak_that_can_just_be_held(energy_kwh, floor_kw, held_kw):
    case, _ = spike(dispatch_period, floor_kw=floor_kw)
    battery = replace(case.battery, energy_kwh=energy_kwh)
    window = scale_window(battery, case.load, case.prices, case.charges)
    first = nearly_held(scale_battery(battery), window, 0, peak_ranges(window)[0][0])
    assert battery.power_kw * first == pytest.approx(held_kw, abs=0.01)


def test_demand_averaged_over_an_hour_goes_to_highs():
    case, dispatch = spike(dispatch_period, windows=np.arange(96) // 4)
    assert dispatch.highs_solves == 1
    # That hour's mean, 125 kW, falls by all 16 usable kWh; the top 2 pay one step's penalty.
    assert saving(case, dispatch) == pytest.approx(160 - 0.2)


def test_a_peak_that_is_already_paid_for_is_left_alone():
    case, dispatch = spike(dispatch_period, floor_kw=145)
    assert saving(case, dispatch) == pytest.approx(50)


@pytest.mark.parametrize("solver", [dispatch_period, by_highs])
def test_negative_prices_do_not_burn_energy(solver):
    case = Case(Battery(10, 10, 0.64, 0.0), np.full(8, 50.0), Prices(np.full(8, -1.0)), [])
    dispatch = solver(*case.arguments)
    assert_feasible(case.battery, dispatch)
    assert dispatch.one_way_steps > 0
    assert saving(case, dispatch) >= -1e-6


def test_many_demand_charges_still_charge_early():
    case, expected = spike(dispatch_period)
    trifles = [DemandCharge(1e-6, np.arange(60 + k, 62 + k)) for k in range(12)]
    found = dispatch_period(case.battery, case.load, case.prices, case.charges + trifles)
    assert found.charge_kw[:50] == pytest.approx(expected.charge_kw[:50], abs=1e-3)
