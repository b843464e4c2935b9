"""What it costs to carry the uncertainty of a fit: FIT_MODEL and five layers, against one fitted family."""

from functools import partial

import numpy as np

import udfs
from benchmarks import report
from benchmarks.cold import Work, cold_time

_LOSSES, _YEARS, _THRESHOLD = 200, 10, 100.0
_MOST_TIMES = 20
_LAYERS = [
    ["limit", "attachment", "reinstatements", "rates"],
    *([size, size, 2.0, 1.0] for size in (250.0, 500.0, 1000.0, 2000.0, 4000.0)),
]


def _listing(near_1: float) -> tuple[list[list[float]], list[list[float]]]:
    generator = np.random.default_rng(1)
    losses = _THRESHOLD * (1 + generator.pareto(1.6, (_LOSSES, 1))) * near_1
    return losses.tolist(), (2015.0 + generator.integers(_YEARS, size=(_LOSSES, 1))).tolist()


def _one_family(family: str, near_1: float) -> Work:
    losses, _ = _listing(near_1)
    return lambda: udfs.XL_PROGRAMME(_LOSSES / _YEARS, udfs.FIT_SEVERITY(losses, family, _THRESHOLD), _LAYERS)


def _three_families(largest_loss: float | None, near_1: float) -> Work:
    arguments = (*_listing(near_1), _THRESHOLD, None, None, None, None, largest_loss)
    return lambda: udfs.XL_PROGRAMME(udfs.FIT_MODEL(*arguments), None, _LAYERS)


def measures() -> list[report.Measure]:
    one, _ = cold_time(partial(_one_family, "Pareto"))
    ratio = max(cold_time(partial(_three_families, largest_loss))[0] for largest_loss in (None, 2e4)) / one
    title = f"Five layers on `FIT_MODEL` of {_LOSSES} losses, beside the same on one fitted Pareto"
    return [report.Measure(title, f"{report.times(ratio)} as long", f"{_MOST_TIMES}×", ratio <= _MOST_TIMES)]
