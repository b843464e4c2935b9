"""A programme of ten layers, each with two paid reinstatements, under the standard deviation principle."""

from functools import partial

import numpy as np

import udfs
from benchmarks import large_calls, references, report
from benchmarks.cold import Work, cold_time, prepared
from benchmarks.racing import OUR_TOLERANCE

_LAYERS = 10
_WELL_UNDER_A_SECOND = 0.25


def _priced(near_1: float) -> Work:
    return partial(udfs.XL_PROGRAMME, *large_calls.priced_layers(_LAYERS, near_1)[1])


def _net_quantile(near_1: float) -> Work:
    model = large_calls.priced_layers(_LAYERS, near_1)[1][:3]
    return lambda: udfs.AGG_QUANTILE(0.995, udfs.AGG_NET(*model))


def _pure_premium(limit: float, attachment: float) -> float:
    count, alpha = large_calls.LARGE_LOSSES
    limits = np.array([2, 3]) * limit
    reinstated, paid = references.limited_means(
        count, lambda x: (100 / (attachment + x)) ** alpha, limit, limits
    )
    return paid / (1 + reinstated / limit)


def run() -> list[str]:
    seconds, (header, *prices) = cold_time(_priced)
    ours = np.array([row[header.index("pure premium")] for row in prices])
    error = np.abs(ours / [_pure_premium(*layer[:2]) for layer in large_calls.layers(_LAYERS)] - 1).max()
    met = seconds <= _WELL_UNDER_A_SECOND and error <= OUR_TOLERANCE
    judged = [report.scientific(error), report.ms(_WELL_UNDER_A_SECOND), report.verdict(met)]
    rows = [
        ["`XL_PROGRAMME`: the exact price of each", report.ms(seconds), *judged],
        [
            "The 99.5% quantile of their net, which is simulated",
            report.ms(cold_time(_net_quantile)[0]),
            "",
            "",
            "",
        ],
    ]
    profiles = [] if met else [report.profile("Ten layers", partial(prepared, _priced), 1)]
    return [report.table(["ten layers", "ms", "error in a pure premium", "at most, ms", ""], rows), *profiles]
