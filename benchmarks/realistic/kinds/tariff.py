"""The fairness of a tariff."""

import math

import numpy as np

from benchmarks.realistic.accounts import Account
from benchmarks.realistic.asking import (
    Call,
    Formula,
    against,
    down,
    in_column,
    in_report,
    names,
)
from benchmarks.realistic.checks.truths import Truth
from benchmarks.realistic.sizes import Array, typed

_AGES = np.arange(20, 91, 5)
_PIVOT = 55


def agencies(account: Account, claims: int) -> tuple[tuple[list, list], Array, Array, Array, Array]:
    """Their cells and those of the claims; the premiums; and each claim's agency, amount and whether it is bodily."""
    weights, losses = (
        account.figures(1, 10, account.pick(10, 30, 100)),
        account.size.draw(account.random, claims),
    )
    premiums, bodily = (
        np.round(1.5 * losses.sum() * weights / weights.sum()),
        losses > np.quantile(losses, 0.8),
    )
    owners = account.random.choice(weights.size, claims, p=weights / weights.sum())
    vehicles = np.round(100 * weights * account.random.uniform(0.8, 1.2, weights.size))
    rows = down(names("Agency", range(weights.size)), premiums, vehicles)
    listed = down(names("Agency", owners), losses, np.where(bodily, "bodily", "property"))
    return (rows, listed), premiums, owners, losses, bodily


def _adjusted(premiums: Array, owners: Array, losses: Array, cap: float) -> Array:
    capped = np.bincount(owners, np.minimum(losses, cap), premiums.size)
    return capped / (premiums * (1 - (losses.sum() - capped.sum()) / premiums.sum()))


def capping(account: Account) -> Call:
    cells, premiums, owners, losses, _ = agencies(account, account.whole_number(200, 10_000))
    cap = account.amount(0.02)
    check = in_column("adjusted ratio", lambda: _adjusted(premiums, owners, losses, cap))
    return Call(Formula("TARIFF_CAPPING", *cells, cap), check)


def capping_bias(account: Account) -> Call:
    cells, premiums, owners, losses, bodily = agencies(account, account.whole_number(200, 10_000))
    caps = [typed(account.amount(0.1) * factor) for factor in (1, 2, 5, 10, 20)]

    def gaps() -> list[Truth]:
        levelled = np.where(bodily, losses[bodily].sum() / max(bodily.sum(), 1), losses)
        fair = np.bincount(owners, levelled, premiums.size) / premiums
        adjusted = (_adjusted(premiums, owners, losses, cap) for cap in caps)
        return [Truth(math.sqrt(np.mean((ratios - fair) ** 2)), 1e-12) for ratios in adjusted]

    return Call(Formula("TARIFF_CAPPING_BIAS", *cells, down(caps)), in_column("off_premiums", gaps))


def _scale(account: Account) -> tuple[tuple, Array, float]:
    """The cells of a bonus-malus scale, its fair premiums, and the flat charge that keeps the income."""
    levels = np.round(np.geomspace(200, 55, account.whole_number(6, 30)))
    policies, loading = np.round(account.figures(100, 1e5, levels.size)), account.figure(0.3, 1.4, 2)
    proportional = levels / (1 + loading) * 1.2
    flat = np.average(levels - proportional, weights=policies)
    return (
        (down(names("Class", range(levels.size)), levels, policies), loading, 0.2),
        proportional + flat,
        flat,
    )


def expenses(account: Account) -> Call:
    cells, fair, _ = _scale(account)
    return Call(Formula("TARIFF_EXPENSES", *cells), in_column("fair premium", lambda: fair))


def flat_charge(account: Account) -> Call:
    cells, _, flat = _scale(account)
    return Call(Formula("TARIFF_FLAT_CHARGE", *cells), against(lambda: flat))


def solidarity(account: Account) -> Call:
    count = account.whole_number(6, 2000)
    classes, policies = np.arange(count) // 3, np.round(account.figures(10, 1e4, count))
    means = account.figures(100, 2000, count)
    of_class = (np.bincount(classes, policies * means) / np.bincount(classes, policies))[classes]
    squares = {"unknown risk": (means - of_class) ** 2, "probabilistic": 20 * means**2}
    work = Formula("TARIFF_SOLIDARITY", down(names("Class", classes), policies, means, 20 * means**2))
    return Call(
        work, in_report(lambda: {key: np.average(one, weights=policies) for key, one in squares.items()})
    )


def margins(account: Account) -> Call:
    policies, chance, unknown = (
        account.whole_number(1000, 10**6),
        account.figure(1e5, 1e7),
        account.figure(1e3, 1e5),
    )
    total = 3 * math.sqrt(policies * (chance + unknown)) + 0.1 * policies * math.sqrt(unknown)
    return Call(
        Formula("TARIFF_MARGINS", policies, chance, unknown, 3, 0.1), in_report(lambda: {"total": total})
    )


def _market(account: Account) -> tuple[tuple[list, list], Array, Array, Array]:
    """The cells; the insured by company and age; and the cost and the probability of staying at each age."""
    companies = account.whole_number(3, 60)
    insured = np.round(account.figures(50, 5000, companies * _AGES.size))
    costs, staying = (
        np.round(account.figure(500, 1500) * 1.03 ** (_AGES - 20)),
        1 - 3e-4 * 1.09 ** (_AGES - 20),
    )
    rows = down(names("Company", np.repeat(range(companies), _AGES.size)), np.tile(_AGES, companies), insured)
    return (rows, down(_AGES, costs, staying)), insured.reshape(companies, -1), costs, staying


def transfers(account: Account) -> Call:
    cells, insured, costs, _ = _market(account)
    gaps = costs - costs[_AGES == _PIVOT]
    received, below = 0.5 * insured @ np.maximum(gaps, 0), insured @ np.maximum(-gaps, 0)
    check = in_column("transfer", lambda: received - below * received.sum() / below.sum())
    return Call(Formula("TARIFF_TRANSFERS", *cells, _PIVOT, 0.5), check)


def run_off(account: Account) -> Call:
    cells, insured, costs, staying = _market(account)

    def discounted() -> Array:
        left, whole = insured.copy(), 0
        for year in range(400):
            band = np.searchsorted(_AGES, _AGES + year, "right") - 1
            whole, left = whole + left @ costs[band], left * staying[band] / 1.03
        return whole

    return Call(Formula("TARIFF_RUNOFF", *cells, 0.03), in_column("discounted claims", discounted))


KINDS = (capping, capping_bias, expenses, flat_charge, solidarity, margins, transfers, run_off)
