"""A mutual pool."""

import math

import numpy as np

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import YEARS, Account, Risk
from benchmarks.realistic.asking import Call, Figures, Formula, down, in_column, names
from benchmarks.realistic.checks import texts
from benchmarks.realistic.checks.truths import Truth
from benchmarks.realistic.sizes import Array, typed


def _premiums(expected: Array, sd: Array, claims: Array) -> Array:
    return expected + sd / sd.sum() * (claims - expected).sum()


def premiums(account: Account) -> Call:
    expected = account.figures(account.mean / 10, account.mean, account.whole_number(3, 200))
    sd, claims = (expected * account.figures(0.3, 2, expected.size) for _ in range(2))
    work = Formula("POOL_PREMIUM", down(expected), down(sd), down(claims))
    return Call(work, lambda rows: asking.beside(np.ravel(rows), _premiums(expected, sd, claims)))


def _history(account: Account) -> tuple[tuple, Array]:
    """The cells of ten years in which every member has claims, and the last year's premiums."""
    count = account.pick(4, 8, 30)
    losses = account.size.draw(account.random, account.whole_number(30 * count, 10_000))
    members, ages = np.divmod(np.arange(losses.size) % (count * len(YEARS)), len(YEARS))
    lower = account.amount(0.5) * account.figures(0.5, 1, count)
    losses = losses / 1.03**ages  # Each is listed in the money of its own year.
    pooled = np.clip(losses * 1.03**ages - lower[members], 0, 9 * lower[members])
    weights = 0.5 ** (ages / 5) / np.sum(0.5 ** (np.arange(len(YEARS)) / 5))
    figures = (
        np.bincount(members, part) for part in (weights * pooled, weights * pooled**2, pooled * (ages == 0))
    )
    expected, variance, claims = figures
    limits = down(names("Member", range(count)), lower, 10 * lower)
    cells = limits, down(names("Member", members), YEARS[-1] - ages, losses), YEARS[-1], 0.03
    return cells, _premiums(expected, np.sqrt(variance), claims)


def settlement(account: Account) -> Call:
    cells, truth = _history(account)
    return Call(Formula("POOL_SETTLEMENT", *cells), in_column("premium", lambda: truth))


def statement(account: Account) -> Call:
    cells, truth = _history(account)
    return Call(Formula("POOL_STATEMENT", *cells), in_column("premium", lambda: truth))


def _moments(text: str) -> tuple[float, float]:
    """The mean and variance of one exponential above a threshold, or of a mixture of two."""
    size = texts.parsed(text)
    parts, weights = size.get("components", [size]), size.get("weights")
    scales = np.array([part["scale"] for part in parts])
    excess = np.average(scales, weights=weights)
    return parts[0]["threshold"] + excess, 2 * np.average(scales**2, weights=weights) - excess**2


def fit(account: Account) -> Call:
    losses = sizes.observed(account.random, account.scale)
    largest = np.sort(losses)[-100:]
    return Call(Formula("POOL_FIT", down(losses)), lambda text: [(_moments(text)[0], largest.mean())])


def two_exponentials(account: Account) -> Call:
    mean, sd = 2 * account.scale, typed(account.scale * account.figure(1.1, 6))
    work = Formula("POOL_SEVERITY", mean, sd, account.scale)
    return Call(work, lambda text: asking.beside(_moments(text)[::-1], (sd**2, mean)))


def _business(account: Account) -> tuple[list[Risk], list[list], list[list]]:
    """The members' risks, their limits and their classes. They have 100 claims a year at least, together."""
    risks = account.parts(account.pick(4, 8, 16), max(account.count, 100))
    members = names("Member", range(len(risks)))
    lower = np.array([typed(0.9 * np.quantile(risk.size.draw(account.random, 2000), 0.9)) for risk in risks])
    classes = [[name, *risk.model] for name, risk in zip(members, risks, strict=True)]
    return risks, down(members, lower, 10 * lower), classes


def limits(account: Account) -> Call:
    risks, members, classes = _business(account)
    expected = typed(
        0.9 * min(risk.in_layer(9 * row[1], row[1]) for risk, row in zip(risks, members, strict=True))
    )

    def check(table: list[list]) -> Figures:
        rows = zip(risks, table[1:], strict=True)
        return [(expected, risk.in_layer(upper - lower, lower)) for risk, (_, lower, upper) in rows]

    return Call(Formula("POOL_LIMITS", classes, expected), check)


def moments(account: Account) -> Call:
    risks, members, classes = _business(account)
    deviations = [
        math.sqrt(risk.variance(9 * row[1], row[1])) for risk, row in zip(risks, members, strict=True)
    ]
    return Call(Formula("POOL_MOMENTS", members, classes), in_column("sd", lambda: deviations))


def trial(account: Account) -> Call:
    """By default it has 100 runs of 25 years. Each mean is held to five standard errors."""
    risks, members, classes = _business(account)
    layers = [(risk, (9 * row[1], row[1])) for risk, row in zip(risks, members, strict=True)]
    means = [Truth(risk.in_layer(*at), 5 * math.sqrt(risk.variance(*at) / 2500)) for risk, at in layers]
    return Call(Formula("POOL_SIMULATE", members, classes), in_column("mean claims", lambda: means))


KINDS = (premiums, settlement, statement, fit, two_exponentials, limits, moments, trial)
