"""A rating table of exact rebates: 40 deductibles by 25 aggregate limits."""

from functools import partial

import numpy as np

import udfs
from benchmarks import references, report
from benchmarks.cold import Work, cold_time, prepared
from benchmarks.peers.environment import Peers
from benchmarks.races import lognormal
from benchmarks.racing import OUR_TOLERANCE
from benchmarks.timing import BUDGET

_DEDUCTIBLES = np.linspace(0.25, 10, 40)
_LIMITS = np.linspace(10, 34, 25)
_COUNT = 30
_CHECKED_ROWS = (3, 20, 39)
_MOST_CALLS = 20


def _spilled(near_1: float) -> Work:
    column, row = (_DEDUCTIBLES[:, None] * near_1).tolist(), [(_LIMITS * near_1).tolist()]
    return partial(udfs.DEDUCTIBLE_REBATE, column, lognormal(-2, 2 * near_1), row, _COUNT * near_1)


def _separate(by_row: bool, near_1: float) -> Work:
    loss = lognormal(-2, 2 * near_1)
    deductibles, limits = (_DEDUCTIBLES * near_1).tolist(), (_LIMITS * near_1).tolist()

    def cell(deductible: float, limit: float) -> float:
        return udfs.DEDUCTIBLE_REBATE(deductible, loss, limit, _COUNT * near_1)

    if by_row:
        return lambda: [[cell(deductible, limit) for limit in limits] for deductible in deductibles]
    return lambda: np.transpose([[cell(deductible, limit) for deductible in deductibles] for limit in limits])


def run(peers: Peers | None) -> list[str]:
    tail = references.lognormal_tail(-2, 2)
    truth = [references.limited_means(_COUNT, tail, _DEDUCTIBLES[i], _LIMITS) / _COUNT for i in _CHECKED_ROWS]
    one_call = peers.ask("aggregate", "mack", BUDGET, {}).seconds if peers else None
    rows, profiles = [], []
    for title, case in {
        "one spilled formula": _spilled,
        "separate cells, row by row": partial(_separate, True),
        "separate cells, column by column": partial(_separate, False),
    }.items():
        seconds, cells = cold_time(case)
        error = np.abs(np.array(cells, dtype=float)[list(_CHECKED_ROWS)] / truth - 1).max()
        rows.append([title, report.ms(seconds), report.scientific(error), "", "", ""])
        if one_call:
            met = seconds < _MOST_CALLS * one_call and error <= OUR_TOLERANCE
            rows[-1][3:] = report.times(seconds / one_call), f"{_MOST_CALLS}×", report.verdict(met)
            if not met:
                profiles.append(report.profile(f"As {title}", partial(prepared, case), 1))
    header = ["1,000 rebates as", "ms", "error", "over one call of aggregate", "at most", ""]
    return [report.table(header, rows), *profiles]
