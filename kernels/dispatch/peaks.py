"""The search for the best peaks, by cutting planes.

The cost given the peaks is convex and piecewise linear. Each trial gives a plane under it, and the
lowest point above all planes is both the next trial and a lower bound. When the best trial meets
the bound it is optimal. That small LP, over the K peaks and the cost, is kept solved by dual
simplex. Its multipliers weigh the trials' slopes in power and energy into those of the optimum.
"""

import numpy as np

from kernels.dispatch.chain import cost_given_peaks, new_trace
from kernels.dispatch.problem import ENERGY, POWER, Cell, Window
from kernels.jit import cached

MOST_PEAKS = 24  # the search needs more trials for each, and beyond this is left to HiGHS
_GAP = 1e-9  # of what a full-power cut in every peak would save
_TRIALS_A_PEAK = 60
_NEARLY = 1e-4  # of rated power
_HOLDING_PASSES = 2


@cached()
def peak_ranges(window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The battery moves each peak by at most its power."""
    low, high = window.floors.copy(), window.floors.copy()
    for k in range(len(low)):
        highest_load = -np.inf
        for t in range(len(window.load)):
            if window.covers[k, t] and window.load[t] > highest_load:
                highest_load = window.load[t]
        low[k], high[k] = max(low[k], highest_load - 1), max(high[k], highest_load + 1)
    return low, high


@cached(error_model="numpy")
def nearly_held(cell: Cell, window: Window, k: int, low: float) -> float:
    """A first trial for peak k: just under the lowest that the battery could hold, if not `low`.

    Below that the cost falls steeply, and trials there are slow and say little. The battery
    charges whenever it can, and each time that it runs out, Newton's step raises the peak.
    """
    load, covered, to_cells = window.load, window.covers[k], 1 / cell.one_way
    peak = low
    for _ in range(_HOLDING_PASSES):
        before, level, slope = peak, window.start, 0.0
        for t in range(len(load)):
            room = peak - load[t] if covered[t] else 1.0
            rate = cell.one_way if room > 0 else to_cells
            level += rate * min(room, 1.0)
            slope += rate * (room < 1)
            if level >= cell.highest:
                level, slope = cell.highest, 0.0
            elif level < cell.lowest and room < 0:
                peak += (cell.lowest - level) / slope
                level = cell.lowest
        if peak - before < _NEARLY:
            break
    return max(peak - _NEARLY, low)


@cached(error_model="numpy")
def search_peaks(cell: Cell, window: Window, stored: np.ndarray, slopes: np.ndarray) -> bool:
    """Fills in `stored` and `slopes`, and says whether it was proved optimal."""
    size = len(window.rates)
    low, high = peak_ranges(window)
    trace, trial = new_trace(len(stored), size), np.empty_like(stored)
    peaks, gradient = np.empty(size), np.empty(size)
    for k in range(size):
        peaks[k] = nearly_held(cell, window, k, low[k])
    best = cost_given_peaks(cell, window, peaks, trace, stored, gradient, slopes)
    if np.all((peaks == low) & (gradient >= 0)):  # as in most windows of a rolling horizon
        return True

    # Each row says: row[:-1] · (peaks - low, cost) >= row[-1]. The ranges come first.
    rows = np.zeros((2 * size + _TRIALS_A_PEAK * size + 1, size + 2))
    row_slopes, basis = np.zeros((len(rows), 2)), np.empty(size + 1, np.int64)
    for k in range(size):
        # More power widens the range at each end that is not the floor.
        row_slopes[2 * k, POWER] = -1.0 if low[k] > window.floors[k] else 0.0
        row_slopes[2 * k + 1, POWER] = -1.0 if high[k] > window.floors[k] else 0.0
        rows[2 * k, k] = 1
        rows[2 * k + 1, k], rows[2 * k + 1, -1] = -1, low[k] - high[k]
        basis[k] = 2 * k + (gradient[k] < 0)
    basis[size] = 2 * size
    inverse, corner = np.eye(size + 1), np.empty(size + 1)  # of the basis rows; where they meet
    for k in range(size):
        inverse[k, k] = -1.0 if gradient[k] < 0 else 1.0
        inverse[size, k] = abs(gradient[k])

    offset, cost, tolerance = best, best, _GAP * window.rates.sum()
    for made in range(2 * size, len(rows)):
        rows[made, size], rows[made, -1] = 1, cost - offset
        row_slopes[made, POWER], row_slopes[made, ENERGY] = slopes[POWER], slopes[ENERGY]
        for k in range(size):
            rows[made, k] = -gradient[k]
            rows[made, -1] -= gradient[k] * (peaks[k] - low[k])
        if not _reoptimise(rows[: made + 1], basis, inverse, corner, tolerance / 10):
            return False
        if best - offset - corner[size] <= tolerance:
            slopes[:] = 0
            for j in range(size + 1):
                slopes[POWER] += inverse[size, j] * row_slopes[basis[j], POWER]
                slopes[ENERGY] += inverse[size, j] * row_slopes[basis[j], ENERGY]
            return best - offset - corner[size] >= -1e3 * tolerance  # or else rounding has won
        for k in range(size):
            peaks[k] = min(max(low[k] + corner[k], low[k]), high[k])
        cost = cost_given_peaks(cell, window, peaks, trace, trial, gradient, slopes)
        if cost < best:
            best = cost
            for t in range(len(stored)):
                stored[t] = trial[t]
    return False


@cached(error_model="numpy")
def _reoptimise(
    rows: np.ndarray, basis: np.ndarray, inverse: np.ndarray, corner: np.ndarray, tolerance: float
) -> bool:
    """Swap violated rows into the basis. The inverse's last row holds the multipliers."""
    size = len(basis)
    weights = np.empty(size)
    for _ in range(50 * size):
        for i in range(size):
            corner[i] = 0
            for j in range(size):
                corner[i] += inverse[i, j] * rows[basis[j], -1]
        entering, worst = -1, 1.0
        for row in range(len(rows)):
            shortfall = rows[row, -1]
            for i in range(size):
                shortfall -= rows[row, i] * corner[i]
            shortfall /= tolerance if rows[row, size - 1] else 1e-10
            if shortfall > worst:
                entering, worst = row, shortfall
        if entering < 0:
            return True

        leaving, least = -1, np.inf
        for j in range(size):
            weights[j] = magnitude = 0.0
            for i in range(size):
                weights[j] += rows[entering, i] * inverse[i, j]
                magnitude += abs(rows[entering, i] * inverse[i, j])
            if weights[j] > 1e-9 * magnitude + 1e-12 and inverse[-1, j] / weights[j] < least:
                leaving, least = j, inverse[-1, j] / weights[j]
        if leaving < 0:
            return False
        basis[leaving] = entering
        for i in range(size):
            inverse[i, leaving] /= weights[leaving]
            for j in range(size):
                if j != leaving:
                    inverse[i, j] -= weights[j] * inverse[i, leaving]
    return False
