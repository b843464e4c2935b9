"""Deductibles with an aggregate limit, for one risk and for a book."""

import numpy as np
from scipy import optimize, stats

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account, Risk
from benchmarks.realistic.asking import Call, Figures, Formula, against, column
from benchmarks.realistic.checks import texts, truths
from benchmarks.realistic.checks.lattices import Lattice, compound
from benchmarks.realistic.checks.truths import Lattices, Truth
from benchmarks.realistic.sizes import typed

_STANDARD = sizes.lognormal_of(-2, 2)
"""It is the loss of Mack's standard curves, with a mean of 1."""


def _terms(account: Account) -> tuple[float, float]:
    each = account.amount(account.random.uniform(0.05, 0.6))
    return each, typed(max(account.in_layer(each), each) * account.figure(0.9, 1.5))


def _reduction(risk: Risk, each: float, most: float) -> Truth:
    return truths.stop_loss(compound(risk, each), most).scaled(1 / risk.in_layer(each))


def reduction(account: Account) -> Call:
    each, most = _terms(account)
    work = Formula("DEDUCTIBLE_REDUCTION", each, account.size.cells, most, account.frequency)
    return Call(work, against(lambda: _reduction(account, each, most)))


def methods(account: Account) -> Call:
    each, most = _terms(account)
    work = Formula("DEDUCTIBLE_COMPARE", each, account.size.cells, most, account.frequency)
    return Call(work, lambda table: [(table[1][1], _reduction(account, each, most))])


def limit(account: Account) -> Call:
    each, share = _terms(account)[0], account.figure(0.02, 0.4, 2)
    work = Formula("DEDUCTIBLE_LIMIT", each, account.size.cells, share, account.frequency)
    return Call(work, lambda most: [(share, _reduction(account, each, most))], 2 * asking.PROMISE)


def curves(account: Account) -> Call:
    shares, counts = [0.05, 0.1, 0.2, 0.3, 0.5], sorted(account.figures(0.3, 50, 4).tolist())

    def check(table: list[list]) -> Figures:
        risks = [Risk(count, 1, _STANDARD) for count in counts]
        return [
            (row[0], _reduction(risk, 1, row[1 + n])) for row in table[1::2] for n, risk in enumerate(risks)
        ]

    return Call(Formula("DEDUCTIBLE_CURVES", asking.down(shares), [counts]), check, 2 * asking.PROMISE)


def ranks(account: Account) -> Call:
    """The check is of the method that puts every retained loss at its mean."""
    each, risk = _terms(account)[0], Risk(account.count, 1, account.size)
    top = 2 * risk.in_layer(each) + 10 * each

    def largest_error(on: Lattice) -> float:
        ends = [optimize.brentq(lambda z, r=r: on.excess(z) - r * on.mean, 0, top) for r in (0.5, 0.05)]
        limits, counts = np.linspace(*ends, 20), np.arange(2 * risk.count + 50)
        excess = np.maximum(counts * risk.size.in_layer(each) - limits[:, None], 0)
        return np.abs(excess @ stats.poisson.pmf(counts, risk.count) - on.excess(limits)).max() / on.mean

    def check(table: list[list]) -> Figures:
        found = column(table, "largest error")[column(table, "method").index("one_point_lower")]
        return [(found, Lattices(compound(risk, each), top).read(largest_error, asking.PROMISE / 2))]

    return Call(Formula("DEDUCTIBLE_RANKS", each, account.size.cells, account.count), check)


def _falls_below_every_standard_curve(risk: Risk, each: float) -> bool:
    """The curves are matched at 15%. At any count a reduction is at least that of a single loss."""
    least = optimize.brentq(lambda k: _STANDARD.in_layer(k) - 0.85 * _STANDARD.in_layer(1), 0.01, 1)
    reduction, doubt = _reduction(risk, each, least * each)
    return bool(reduction + doubt < 0.15)


def standard(account: Account) -> Call:
    each = _terms(account)[0]

    def check(report: list[list]) -> Figures:
        ratio = dict(report)["equivalent ratio"]
        return [(_STANDARD.in_layer(ratio) / ratio, account.size.in_layer(each) / each)]

    has_none = _falls_below_every_standard_curve(Risk(account.count, 1, account.size), each)
    work = Formula("DEDUCTIBLE_STANDARD", each, account.size.cells, account.count)
    return Call(work, check, cause="no standard curve" * has_none)


def implied_loss(account: Account) -> Call:
    size = sizes.lognormal(account.random, account.scale)
    each, insured = account.scale, typed(account.scale * account.figure(30, 3000))
    mean = typed(size.in_layer(insured))
    rebate = typed(size.in_layer(each) / mean)

    def check(text: str) -> Figures:
        found = sizes.lognormal_of(*list(texts.parsed(text).values())[1:])
        return [(rebate, found.in_layer(each) / mean), (mean, found.in_layer(insured))]

    return Call(Formula("DEDUCTIBLE_SEVERITY", each, mean, rebate, insured), check)


def book(account: Account, policies: int) -> list[list]:
    """Its deductibles come from a short menu, and one policy in ten has an aggregate limit."""
    menu = [typed(account.amount(0.7) * step, 2) for step in (0.5, 1, 2, 5)]
    rows = []
    for number in range(policies):
        step, insured = account.pick(0, 1, 2), typed(menu[-1] * account.figure(10, 1000))
        premium = typed(account.size.in_layer(insured) * account.figure(0.1, 10))
        most = menu[step + 1] * account.pick(2, 3, 5) if number % 10 == 0 else None
        rows.append([f"Policy {number + 1}", premium, insured, menu[step], menu[step + 1], most])
    return rows


def quotes(account: Account) -> Call:
    rows, size = book(account, account.whole_number(5, 2000)), account.size

    def net_premium(
        _: str, premium: float, insured: float, expiring: float, each: float, most: float | None
    ) -> Truth:
        risk = Risk(premium / size.in_layer(insured - expiring, expiring), 1, size)
        returned = truths.stop_loss(compound(risk, each), most) if most else Truth(0.0)
        return returned.scaled(1, risk.in_layer(insured - each, each))

    def check(table: list[list]) -> Figures:
        return asking.beside(column(table, "net premium")[:50], [net_premium(*row) for row in rows[:50]])

    # A listing says nothing of the price above its largest loss.
    insured, each = max((row[2:5:2] for row in rows), key=lambda terms: terms[1])
    is_free = not size.in_layer(insured - each, each)
    return Call(Formula("DEDUCTIBLE_QUOTE", rows, size.cells), check, cause="no loss exceeds it" * is_free)


KINDS = (reduction, methods, limit, curves, ranks, standard, implied_loss, quotes)
