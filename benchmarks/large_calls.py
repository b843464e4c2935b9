"""Calls of any size, on invented data: a function's name and its cells."""

from typing import Any

import numpy as np

import udfs
from benchmarks.races import lognormal, pareto

Call = tuple[str, tuple[Any, ...]]

LARGE_LOSSES = (3.0, 1.5)
"""The Poisson mean and Pareto alpha of the losses above 100."""


def losses(count: int, near_1: float = 1.0) -> list[list[float]]:
    return (np.random.default_rng(1).lognormal(3, 1.2, (count, 1)) * near_1).tolist()


def years(count: int) -> list[list[float]]:
    return [[2016.0 + index % 10] for index in range(count)]


def layers(count: int, near_1: float = 1.0) -> list[list[Any]]:
    """A tower from 100 to 1,100, each layer with two reinstatements at 100%."""
    width = 1000 / count * near_1
    return [[width, 100 + index * width, 1.0, 0.0, None, 2.0, 1.0] for index in range(count)]


def expected_claims(count: int, near_1: float = 1.0) -> Call:
    return "AGG_QUANTILE", (0.995, count * near_1, lognormal(0, near_1))


def observed_claims(count: int, near_1: float = 1.0) -> Call:
    return "AGG_QUANTILE", (0.995, 10.0, losses(count, near_1))


def fitted_claims(count: int, near_1: float = 1.0) -> Call:
    return "FIT_SEVERITY", (losses(count, near_1), "Weibull")


def burnt_claims(count: int, near_1: float = 1.0) -> Call:
    return "EXPERIENCE_BURN", (losses(count, near_1), years(count), layers(10))


def burnt_layers(count: int, near_1: float = 1.0) -> Call:
    return "EXPERIENCE_BURN", (losses(10_000, near_1), years(10_000), layers(count))


def priced_layers(count: int, near_1: float = 1.0) -> Call:
    mean, alpha = LARGE_LOSSES
    return "XL_PROGRAMME", (mean * near_1, pareto(alpha * near_1), layers(count, near_1), "sd", 0.2)


def _net_of(count: int) -> str:
    return udfs.AGG_NET(*priced_layers(count)[1][:3])


def members(count: int, near_1: float = 1.0) -> Call:
    listed = [[f"Member {index}", 20.0, 200.0] for index in range(count)]
    amounts = losses(100 * count, near_1)
    claims = [[listed[i % count][0], 2021.0 + i // count % 5, amount] for i, (amount,) in enumerate(amounts)]
    return "POOL_SETTLEMENT", (listed, claims)


def sub_portfolios(count: int, near_1: float = 1.0) -> Call:
    rows = [[f"Part {index}", 1 / count, pareto((1.1 + index / count) * near_1)] for index in range(count)]
    return "XL_ALLOC", (rows, 100.0, 100.0, 1.0, 1.0, 45.0, "C", "sd")


def table_points(count: int, near_1: float = 1.0) -> Call:
    return "PANJER", (100 * near_1, lognormal(0, 2 * near_1), 8192 / count, float(count))


def amounts_asked(count: int, near_1: float = 1.0) -> Call:
    return "AGG_CDF", (np.linspace(1, 3000, count)[:, None].tolist(), 100 * near_1, lognormal(0, 2 * near_1))


def heavy() -> dict[str, Call]:
    """The hardest work that we know how to ask for without setting a grid or a number of runs."""
    cells = np.linspace(0.25, 10, 1000)[:, None].tolist()
    return {
        "ten million claims a year": expected_claims(10**7),
        "100,000 observed losses": observed_claims(100_000),
        "far out in a heavy tail": ("AGG_TVAR", (0.999999, 1000.0, pareto(1.1))),
        "a large count and a wide lognormal": ("AGG_SUMMARY", (100_000.0, lognormal(0, 3))),
        "100,000 amounts": amounts_asked(100_000),
        "its own grid, for a heavy tail": ("PANJER", (100.0, lognormal(0, 2))),
        "its own grid, for a large count": ("PANJER", (100_000.0, lognormal(0, 1))),
        "every family on 100,000 losses": ("FIT_RANK", (losses(100_000),)),
        "100,000 losses in 200 layers": ("EXPERIENCE_BURN", (losses(100_000), years(100_000), layers(200))),
        "1,000 deductibles": ("DEDUCTIBLE_REBATE", (cells, lognormal(-2, 2), [[10.0, 20.0, 30.0]], 30.0)),
        "200 layers": priced_layers(200),
        "the exact net of one layer": ("AGG_SUMMARY", (_net_of(1),)),
        "the simulated net of 50 layers": ("AGG_SUMMARY", (_net_of(50),)),
        "500 sub-portfolios": sub_portfolios(500),
        "1,000 members": members(1000),
        "a heavy tail": ("RETENTION_OPT", (400.0, lognormal(0, 1.5), 60.0, 0.05, 0.5)),
    }
