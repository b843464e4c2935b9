"""FIT_*: a severity from a listing of losses, and how good it is."""

import math
import re
from collections.abc import Sequence
from typing import Any

from xlrisk.arrays import Floats
from xlrisk.distributions import Severity
from xlrisk.errors import KindError
from xlrisk.fitting import diagnostics, observations
from xlrisk.fitting import severity as fitting
from xlrisk.sheet.core.cells import OMITTED, is_blank
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.ranges import as_rows, flatten
from xlrisk.sheet.core.results import Columns, Report, or_word, report
from xlrisk.sheet.reading import distribution_readers, lines, range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Column, Record, records
from xlrisk.sheet.text import to_text

CATEGORY = "Fitting"

Losses = lines.Line | list[Record]

_read_bands = records(
    Column("from", readers.number, aliases=("lower", "above", "start")),
    Column("to", readers.limit, math.inf, ("upper", "up to", "top")),
    Column("count", readers.number, aliases=("counts", "number", "claims", "number of losses")),
)


def _read_losses(given: Any, name: str) -> Losses:
    rows = as_rows(given)
    return _read_bands(given, name) if len(rows) > 1 and len(rows[0]) == 3 else lines.amounts(given, name)


def _read_family(given: Any, name: str) -> str:
    word = readers.text(given, name)
    letters = re.sub(r"[\s_-]", "", word.lower())
    return next((family for family in fitting.FAMILIES if family.lower() == letters), word)


def read_families(given: Any, name: str) -> list[str]:
    cells = [readers.text(cell, name) for cell in flatten(given, name)[0] if not is_blank(cell)]
    words = (word for cell in cells for word in re.split("[,;]", cell) if word.strip())
    return [_read_family(word, name) for word in words]


LOSSES = Argument(
    "losses",
    _read_losses,
    "A row or column of losses, from the ground up. Or grouped losses in three columns: from, to and count, "
    "where the last band's top may be blank.",
)
FAMILY = Argument("family", _read_family, f"One of {', '.join(fitting.FAMILIES)}.")
THRESHOLD = Argument(
    "threshold",
    lines.numbers,
    "The amount below which losses go unreported or are to be left out: one number, or one for each loss, "
    "where a blank means none.",
)
LIMIT = Argument(
    "limit",
    lines.limits,
    "A loss at or above its limit is known only to have reached it: one number, or one for each loss, "
    "where a blank means none.",
)
BREAKS = Argument(
    "breaks",
    range_readers.sequence,
    "For PiecewisePareto, the amounts above the threshold at which alpha changes. "
    "For TruncatedPareto, the largest possible loss.",
)
POINTS = Argument(
    "points",
    readers.whole_number,
    "The most rows, 200 if omitted. The largest losses all get one, and smaller ones are thinned out.",
)

_INVENTED = [[loss] for loss in (105, 112, 118, 131, 140, 156, 171, 195, 228, 260, 335, 420, 610, 1150)]


def _observed(
    losses: Losses, threshold: lines.Line | None, limit: lines.Line | None
) -> observations.Observations:
    if isinstance(losses, lines.Line):
        thresholds = losses.for_each(threshold, 0.0) if threshold else 0.0
        caps = losses.for_each(limit, math.inf) if limit else math.inf
        return observations.individual(losses.values, thresholds, caps)
    if limit is not None:
        raise KindError("grouped losses take none: leave the top of the last band blank", "limit")
    if threshold is not None and threshold.values.size > 1:
        raise KindError("for grouped losses it must be one number", "threshold")
    bottoms, tops, counts = ([band[column] for band in losses] for column in ("from", "to", "count"))
    return observations.grouped(bottoms, tops, counts, threshold.values.item() if threshold else None)


def _fitted(
    losses: Losses,
    family: str,
    threshold: lines.Line | None = None,
    limit: lines.Line | None = None,
    breaks: Sequence[float] = (),
) -> tuple[observations.Observations, fitting.SeverityFit]:
    observed = _observed(losses, threshold, limit)
    return observed, fitting.fit_severity(observed, family, breaks)


_FITTED = Group(_fitted, LOSSES, FAMILY, THRESHOLD, LIMIT, BREAKS)


@worksheet_function(
    CATEGORY,
    _FITTED,
    Argument(
        "smaller_losses",
        readers.choice("possible", "none"),
        "possible (default): what needs the losses below the threshold is then refused. none: no loss is smaller.",
    ),
    example=(_INVENTED, "Pareto", 100),
)
def fit_severity(
    fitted: tuple[observations.Observations, fitting.SeverityFit], smaller_losses: str = "possible"
) -> str:
    """The maximum likelihood severity, as text. It is the distribution of the losses above the lowest
    threshold, whatever the family, so it goes with their observed count. Its text, Above(...), says so.

    Losses equal to the threshold count if the listing starts there. If some losses lie below one common
    threshold, only those that exceed it are used. A fit that runs off to a boundary is an error that says so.
    Beta and MBBEFD take each loss as a fraction of its sum insured.
    """
    return to_text(fitted[1].severity if smaller_losses == "none" else fitted[1].for_pricing)


@worksheet_function(CATEGORY, _FITTED, example=(_INVENTED, "GPD", 100))
def fit_report(fitted: tuple[observations.Observations, fitting.SeverityFit]) -> Report:
    """A report on the fit of FIT_SEVERITY: the losses used, likelihood, AIC, BIC, goodness of fit, and then
    each parameter with its standard error.

    The first fifteen rows are the same for every family. The chi-square test is for grouped losses, and the
    Cramér-von Mises and Anderson-Darling statistics for individual ones; what does not apply is blank.
    """
    observed, fit = fitted
    distances = diagnostics.distances(observed, fit.severity)
    test = diagnostics.chi_square(observed, fit.severity, fit.parameter_count) if observed.grouped else None
    rows = {
        "severity": to_text(fit.for_pricing),
        "status": fit.status,
        "losses used": observed.count,
        "losses censored": observed.censored.count,
        "losses left out": observed.left_out,
        "lowest threshold": observed.floor,
        "log-likelihood": fit.log_likelihood,
        "AIC": fit.aic,
        "BIC": fit.bic,
        "Kolmogorov-Smirnov": distances.kolmogorov_smirnov,
        "Cramer-von Mises": distances.cramer_von_mises,
        "Anderson-Darling": distances.anderson_darling and or_word(distances.anderson_darling, "infinite"),
        "chi-square": test and test.statistic,
        "degrees of freedom": test and max(test.degrees_of_freedom, 0),
        "chi-square p-value": test and test.p_value,
    }
    for name, value in fit.parameters.items():
        rows |= {name: value, f"standard error of {name}": fit.standard_errors.get(name)}
    return report(rows)


@worksheet_function(
    CATEGORY,
    LOSSES,
    Argument(
        "families",
        read_families,
        "A range of family names, or a list with commas. If omitted, the eleven that have no largest loss "
        "and need no breaks.",
    ),
    THRESHOLD,
    LIMIT,
    BREAKS,
    HEADERS,
    example=(_INVENTED, "Pareto, Exponential, GPD", 100),
)
def fit_rank(
    losses: Losses,
    families: Sequence[str] = fitting.USUAL_FAMILIES,
    threshold: lines.Line | None = None,
    limit: lines.Line | None = None,
    breaks: Sequence[float] = (),
) -> Columns:
    """A table of families fitted to the same losses, the lowest AIC first. A family that cannot be fitted
    comes last, with the reason as its status."""
    observed = _observed(losses, threshold, limit)
    fits, failures = fitting.rank_families(observed, families, breaks)
    best = min((fit.aic for fit in fits.values()), default=0.0)
    fitted: dict[str, list[Any]] = {
        "severity": [to_text(fit.for_pricing) for fit in fits.values()],
        "AIC": [fit.aic for fit in fits.values()],
        "AIC above best": [round(fit.aic - best, 6) for fit in fits.values()],
        "BIC": [fit.bic for fit in fits.values()],
        "Kolmogorov-Smirnov": [
            diagnostics.distances(observed, fit.severity).kolmogorov_smirnov for fit in fits.values()
        ],
    }
    return {
        "family": [*fits, *failures],
        **{name: [*column, *[None] * len(failures)] for name, column in fitted.items()},
        "status": [*(fit.status for fit in fits.values()), *map(str, failures.values())],
    }


@worksheet_function(
    CATEGORY,
    LOSSES,
    Argument("severity", distribution_readers.severity, "The fitted severity, or any other."),
    THRESHOLD,
    LIMIT,
    POINTS,
    HEADERS,
    example=(_INVENTED, "Pareto(alpha=1.3; threshold=100)", 100, OMITTED, 5),
)
def fit_compare(
    losses: Losses,
    severity: Severity,
    threshold: lines.Line | None = None,
    limit: lines.Line | None = None,
    points: int = 200,
) -> Columns:
    """A table of observed against fitted: amount, observed tail, fitted tail, fitted amount. Plot both tails
    against the amount on log scales, or the fitted amount against the amount for a QQ plot.

    A tail is the share of the losses above the threshold that exceed the amount. The observed one is Kaplan
    and Meier's, at the middle of its step: (rank - 1/2) / n for plain losses, with the largest ranked 1.
    """
    found = diagnostics.compare(_observed(losses, threshold, limit), severity, points)
    return {
        "amount": found.amounts,
        "observed tail": found.observed_tail,
        "fitted tail": found.fitted_tail,
        "fitted amount": found.fitted_amounts,
    }


@worksheet_function(
    CATEGORY,
    Argument("losses", lines.amounts, "A row or column of losses, from the ground up."),
    Argument(
        "amounts", range_readers.sequence, "The amounts to look above. If omitted, the losses themselves."
    ),
    THRESHOLD,
    LIMIT,
    POINTS,
    HEADERS,
    example=(_INVENTED, [[150], [200], [300]]),
)
def fit_tail(
    losses: lines.Line,
    amounts: Floats | None = None,
    threshold: lines.Line | None = None,
    limit: lines.Line | None = None,
    points: int = 200,
) -> Columns:
    """A table for Hill and mean excess plots: amount, losses above it, their mean excess, Hill's estimate of
    xi with its standard error, and the Pareto alpha, 1 / xi.

    Only losses that exceed the amount count. A censored loss is among those above, and adds its excess to
    the sums, but each mean divides by the number that are not censored.
    """
    found = diagnostics.tail_estimates(_observed(losses, threshold, limit), amounts, points)
    estimates = {
        "mean excess": found.mean_excess,
        "Hill xi": found.hill,
        "standard error": found.hill_error,
        "alpha": 1 / found.hill,
    }
    known = {name: [None if math.isnan(x) else x for x in column] for name, column in estimates.items()}
    return {"amount": found.amounts, "losses above": found.counts, **known}
