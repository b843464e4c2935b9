"""Fits of sizes, counts and picks."""

from itertools import pairwise

import numpy as np
from scipy import optimize, stats

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account
from benchmarks.realistic.asking import Call, Figures, Formula, column, down, in_report
from benchmarks.realistic.checks import texts
from benchmarks.realistic.kinds.core import large_losses, under_scenarios
from benchmarks.realistic.sizes import typed
from tests import by_hand


def severity(account: Account) -> Call:
    losses = sizes.observed(account.random, account.scale)
    logs = np.log(losses / losses.max())

    def score(shape: float) -> float:
        return 1 / shape + logs.mean() - np.average(logs, weights=np.exp(shape * logs))

    work = Formula("FIT_SEVERITY", down(losses), "Weibull")
    return Call(work, lambda text: [(texts.parsed(text)["shape"], optimize.brentq(score, 0.01, 100))])


def tail_report(account: Account) -> Call:
    losses = sizes.observed(account.random, account.scale)
    threshold = typed(np.quantile(losses, 0.3))
    excess = losses[losses > threshold] - threshold

    def truth() -> dict:
        def loss(parameters: np.ndarray) -> float:
            return -stats.genpareto.logpdf(excess, parameters[0], scale=np.exp(parameters[1])).sum()

        start = [0.3, np.log(np.median(excess))]
        return {"log-likelihood": -optimize.minimize(loss, start, method="Nelder-Mead", tol=1e-7).fun}

    return Call(Formula("FIT_REPORT", down(losses), "GPD", threshold), in_report(truth))


def observed_beside_fitted(account: Account) -> Call:
    losses, size = (
        sizes.observed(account.random, account.scale),
        sizes.lognormal(account.random, account.scale),
    )

    def check(table: list[list]) -> Figures:
        return asking.beside(column(table, "fitted tail"), size.tail(np.array(column(table, "amount"))))

    return Call(Formula("FIT_COMPARE", down(losses), size.cells), check)


def hill(account: Account) -> Call:
    losses = sizes.observed(account.random, account.scale)

    def check(table: list[list]) -> Figures:
        estimates = (np.log(losses[losses > amount] / amount).mean() for amount in column(table, "amount"))
        return asking.beside(column(table, "Hill xi"), estimates)

    return Call(Formula("FIT_TAIL", down(losses)), check)


def _counts(account: Account) -> tuple[np.ndarray, np.ndarray, tuple]:
    """Yearly counts, what each year would expect at the overall rate, and their cells."""
    exposure = np.round(100 * 1.04 ** np.arange(account.whole_number(5, 25)))
    mixing = account.random.gamma(10, 0.1, exposure.size)
    counts = account.random.poisson(max(account.count, 3) * mixing * exposure / 100)
    return (
        counts,
        exposure * counts.sum() / exposure.sum(),
        (down(counts), None, down(exposure), exposure[-1]),
    )


def frequency(account: Account) -> Call:
    _, expected, cells = _counts(account)
    return Call(Formula("FIT_FREQUENCY", *cells), lambda text: [(texts.parsed(text)["mean"], expected[-1])])


def frequency_report(account: Account) -> Call:
    counts, expected, cells = _counts(account)
    ratio = np.sum((counts - expected) ** 2 / expected) / (counts.size - 1)
    check = in_report(lambda: {"observed variance ratio": ratio, "mean": expected[-1]})
    return Call(Formula("FIT_FREQUENCY_REPORT", *cells), check)


def picks(account: Account) -> Call:
    size = account.pick(sizes.lognormal, sizes.pareto, sizes.mixture)(account.random, account.scale)
    bounds = [typed(account.scale * 1.5 * 1.9**step) for step in range(account.pick(3, 4, 6) + 1)]
    rows = [
        [top - low, low, typed(account.count * size.in_layer(top - low, low))]
        for low, top in pairwise(bounds)
    ]

    def check(text: str) -> Figures:
        model = texts.parsed(text)["total"]
        fitted = texts.by_quadrature(model["severity"], bounds[0], bounds[-1])
        return [(model["frequency"]["mean"] * fitted.in_layer(*row[:2]), row[2]) for row in rows]

    return Call(Formula("FIT_LAYERS", rows), check)


def intervals(account: Account) -> Call:
    """FIT_MODEL's scenarios stand for the same posterior, to 0.1%."""
    losses, years, threshold, largest, slips = large_losses(account)
    thresholds = [typed(threshold * factor) for factor in (1, 1.2, 1.4)]
    model = Formula("FIT_MODEL", down(losses), years, threshold, largest_loss=largest)
    cells = down(losses), years, down(thresholds), by_hand.cells(slips)

    def check(table: list[list]) -> Figures:
        return asking.beside(column(table, "expected loss")[: len(slips)], under_scenarios(model, slips))

    return Call(Formula("FIT_MODEL_RANGE", *cells, largest_loss=largest), check, 1e-3)


KINDS = (severity, tail_report, observed_beside_fitted, hill, frequency, frequency_report, picks, intervals)
