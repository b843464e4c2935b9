"""Triangles."""

import numpy as np

from benchmarks.realistic import asking
from benchmarks.realistic.accounts import YEARS, Account
from benchmarks.realistic.asking import Call, Figures, Formula, column
from benchmarks.realistic.sizes import typed


def _triangle(account: Account) -> tuple[np.ndarray, list[list], list[float]]:
    """Its square, the cells of the part that is known, and its factors."""
    ages = account.whole_number(6, 40)
    pattern = account.mean * 0.7 ** np.arange(ages)
    square = np.round((pattern * account.random.gamma(8, 1 / 8, (ages, ages))).cumsum(axis=1), 2)
    rows = [[2026 - ages + n, *row[: ages - n].tolist(), *[None] * n] for n, row in enumerate(square)]
    factors = [
        square[: ages - age, age].sum() / square[: ages - age, age - 1].sum() for age in range(1, ages)
    ]
    return square, [["Origin", *range(12, 12 * ages + 1, 12)], *rows], factors


def factors(account: Account) -> Call:
    _, cells, truth = _triangle(account)
    return Call(Formula("DEVELOP_FACTORS", cells, 1.02), asking.in_column("factor", lambda: [*truth, 1.02]))


def reserves(account: Account) -> Call:
    square, cells, truth = _triangle(account)
    owed = [row[-1 - n] * (np.prod(truth[len(truth) - n :]) - 1) for n, row in enumerate(square)]
    return Call(Formula("DEVELOP_ULTIMATE", cells), lambda table: [(column(table, "reserve")[-1], sum(owed))])


def _claims(account: Account) -> tuple[list[list], np.ndarray, np.ndarray, float]:
    """Their cells, their origins, their amounts at every age, and an attachment."""
    losses = account.size.draw(account.random, account.whole_number(40, 2000))
    origins = np.sort(np.resize(YEARS, losses.size))
    amounts = np.round(
        losses[:, None] * np.cumprod(account.random.uniform(0.95, 1.2, (losses.size, len(YEARS))), 1)
    )
    attachment = typed(np.quantile(amounts[:, 0], 0.5))
    claims = [
        [f"C{number}", origin, origin + age, amount]
        for number, (origin, row) in enumerate(zip(origins.tolist(), amounts.tolist(), strict=True))
        for age, amount in enumerate(row[: YEARS.stop - origin])
    ]
    return claims, origins, amounts, attachment


def layer_triangle(account: Account) -> Call:
    claims, origins, amounts, attachment = _claims(account)

    def check(table: list[list]) -> Figures:
        in_layer = np.clip(amounts - attachment, 0, 3 * attachment)
        known = ((origin, age) for origin in YEARS for age in reversed(range(YEARS.stop - origin)))
        return [(table[1 + o - YEARS[0]][1 + age], in_layer[origins == o, age].sum()) for o, age in known]

    return Call(Formula("DEVELOP_TRIANGLE", claims, 3 * attachment, attachment), check)


def latest(account: Account) -> Call:
    claims, origins, amounts, _ = _claims(account)
    check = asking.in_column("value", lambda: amounts[np.arange(origins.size), YEARS[-1] - origins])
    return Call(Formula("DEVELOP_LATEST", claims), check)


def layer_factors(account: Account) -> Call:
    """The check is of the lowest layer's own factor, which adds each age's mean movement."""
    claims, origins, amounts, attachment = _claims(account)

    def check(table: list[list]) -> Figures:
        square = np.array(
            [np.clip(amounts[origins == year] - attachment, 0, attachment).sum(0) for year in YEARS]
        )
        known = np.fliplr(square).trace()
        for age in range(1, len(YEARS)):
            square[-age:, age] = square[-age:, age - 1] + np.mean(square[:-age, age] - square[:-age, age - 1])
        return [
            (column(table, "own factor")[0], square[:, -1].sum() / known),
            (column(table, "latest")[0], known),
        ]

    layers = [[attachment * size, attachment * size] for size in (1, 2, 4)]
    return Call(Formula("DEVELOP_LAYERS", claims, layers, attachment), check)


KINDS = (factors, reserves, layer_triangle, latest, layer_factors)
