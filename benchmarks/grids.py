"""The two methods on a grid that the user chose: the recursion's digits, and the transforms' overhead."""

from functools import partial

import numpy as np
import scipy.fft

import udfs
from benchmarks import references, report
from benchmarks.cold import Work, cold_time, prepared
from benchmarks.problems import TABLE_POINTS, TABLE_SPAN
from benchmarks.races import lognormal
from benchmarks.timing import best_time
from xlrisk.aggregate.discretise import discretise
from xlrisk.aggregate.fft import fft
from xlrisk.distributions import Lognormal, Poisson

_DIGITS = 1e-12
_OVER_BARE = 1.2


def run() -> list[str]:
    masses = np.array(udfs.SEV_DISCRETISE(lognormal(0, 2), TABLE_SPAN, TABLE_POINTS)[1:])[:, 1]
    ours = np.array(udfs.PANJER(100, lognormal(0, 2), TABLE_SPAN, TABLE_POINTS)[1:])[:, 1]
    of_recursion = np.abs(ours / references.recursion(100, masses) - 1).max()
    in_all = np.abs(ours / references.grid_probabilities(False) - 1).max()
    worst = "PANJER's worst relative error in a probability"
    rows = [
        [
            f"{worst}, from the recursion",
            report.scientific(of_recursion),
            report.scientific(_DIGITS),
            report.verdict(of_recursion <= _DIGITS),
        ],
        ["The same, with that from putting a loss on the grid", report.scientific(in_all), "", ""],
    ]
    profiles = []
    for power in (16, 20):
        masses = discretise(Lognormal(0, 2), TABLE_SPAN, 2**power)
        case = partial(_transforms, masses)
        seconds = cold_time(case)[0]
        bare = best_time(lambda masses=masses: partial(_bare, masses))[0]
        title = f"transforms on 2^{power} points"
        measured = f"{report.times(seconds / bare)} ({report.ms(seconds)} ms)"
        met = seconds <= _OVER_BARE * bare
        rows.append(
            [
                f"Our {title}, over bare scipy.fft: rfft, exp, irfft",
                measured,
                f"{_OVER_BARE}×",
                report.verdict(met),
            ]
        )
        pair = best_time(lambda masses=masses: partial(_there_and_back, masses))[0]
        rows.append(
            [
                "The same, over rfft and irfft with no exponential between",
                report.times(seconds / pair),
                "",
                "",
            ]
        )
        if not met:
            profiles.append(report.profile(f"Our {title}", partial(prepared, case)))
    return [report.table(["what", "measured", "at most", ""], rows), *profiles]


def _transforms(masses: np.ndarray, near_1: float) -> Work:
    return partial(fft, Poisson(100 * near_1), masses)


def _bare(masses: np.ndarray) -> np.ndarray:
    return scipy.fft.irfft(np.exp(100 * (scipy.fft.rfft(masses) - 1)))


def _there_and_back(masses: np.ndarray) -> np.ndarray:
    return scipy.fft.irfft(scipy.fft.rfft(masses))
