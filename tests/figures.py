"""Figures for the papers' examples that no workbook shows. The rest are in xlrisk/templates/figures."""

from xlrisk.templates.figures import retention
from xlrisk.templates.figures.figure import Figure

REBATE = Figure("Mack (1984), section 2", "rebate", 1.0, None, 0.31731051, 0, 5e-9)

PURE_PREMIUM = Figure("Sundt (1992), section 6B", "pure initial premium", "", None, 17.305164, 0, 5e-7)
LOADING = Figure("Sundt (1992), eq. 6", "C", "sd", None, 0.1551143, 0, 5e-8)

OPTIMA = tuple(
    Figure("Verbeek (1966), section 6", item, count, None, value, 0, precision)
    for count, values in zip(
        retention.COUNTS,
        ((89_424.1, 1.00880, 326_365.27), (119_879.9, 1.00251, 415_221.34), (137_244.3, 1.00137, 469_954.02)),
        strict=True,
    )
    for item, value, precision in zip(
        ("retention", "priority over mean", "cost"), values, (0.05, 5e-6, 0.005), strict=True
    )
)
"""By row of the report and count. The paper prints none."""

LEAST_VARIANCE = Figure("Verbeek (1966), eq. 20", "δ²", 0, 0.34, 0.340845, 0.005, 5e-7)
"""The part of the variance that a stop loss at the mean leaves."""

LEAST_PSI = Figure("Verbeek (1966), eq. 28", "Ψ", 0, 0.68, 0.681690, 0.005, 5e-7)

_MEANS = (501.5761, 501.2942, 501.2942, 501.0125, 497.8707, 502.5918, 502.5918, 507.3577)
_VARIANCES = (98_882.1, 100_258.8, 100_258.8, 100_202.5, 99_574.1, 100_518.4, 100_518.4, 101_471.5)
POOL_MOMENTS = tuple(
    Figure("Bohman and Grenander, Tables 2.1.1 and 2.2.1", company, column, None, value, 0, precision)
    for column, values, precision in (("expected claims", _MEANS, 5e-5), ("variance", _VARIANCES, 0.05))
    for company, value in enumerate(values, 1)
)
"""At the printed limits."""

BODILY_TOTAL, BODILY_COUNT = 363.9e6, 18_532
MEAN_BODILY_CLAIM = Figure(
    "Moreau (1984), section III C", "bodily claims", "mean", 19_636, 19_636.30, 0.5, 0.005
)
