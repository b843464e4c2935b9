"""Portfolios of individual risks, and the equity that a company needs."""

import math

import numpy as np
from scipy import signal, stats

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account, Risk
from benchmarks.realistic.asking import (
    Call,
    Formula,
    against,
    column,
    down,
    in_column,
    in_report,
    names,
)
from benchmarks.realistic.checks import truths
from benchmarks.realistic.checks.truths import Truth
from benchmarks.realistic.sizes import Array, typed

_UNIT = 5000
_RUIN = 0.01


def lives(account: Account, classes: int) -> tuple[Array, Array, Array]:
    """A group life scheme: each class's lives, probability of death, and sum insured."""
    counts, chances = np.round(account.figures(1, 500, classes)), account.figures(3e-4, 0.02, classes)
    return counts, chances, _UNIT * np.round(account.figures(4, 200, classes))


def _scheme(account: Account) -> tuple[list[list], Array, Array, Array]:
    scheme = lives(account, account.whole_number(3, 300))
    return down(names("Class", range(scheme[0].size)), *scheme), *scheme


def _stop_losses(priorities: list[float], counts: Array, chances: Array, amounts: Array) -> list[Truth]:
    totals = np.arange(0, max(priorities) + _UNIT, _UNIT)
    masses = (totals == 0) * 1.0
    for count, chance, amount in zip(counts, chances, amounts, strict=True):
        masses = signal.fftconvolve(masses, stats.binom.pmf(totals / amount, count, chance))[: totals.size]
    mean = counts * chances @ amounts
    return [Truth(mean - one + masses @ np.maximum(one - totals, 0), 1e-12 * one) for one in priorities]


def scheme_stop_loss(account: Account) -> Call:
    rows, counts, chances, amounts = _scheme(account)
    priority = typed(counts * chances @ amounts + math.sqrt(counts * chances @ amounts**2))
    work = Formula("AGG_STOPLOSS", priority, Formula("PORTFOLIO_COMPOUND", rows))
    return Call(work, against(lambda: _stop_losses([priority], counts, chances, amounts)[0]))


def scheme_table(account: Account) -> Call:
    rows, counts, chances, amounts = _scheme(account)
    priorities = [typed(factor * counts * chances @ amounts) for factor in (1, 1.1, 1.25, 1.5)]
    check = in_column("stop loss", lambda: _stop_losses(priorities, counts, chances, amounts))
    return Call(Formula("PORTFOLIO_TABLE", down(priorities), rows), check)


def scheme_moments(account: Account) -> Call:
    rows, counts, chances, amounts = _scheme(account)
    check = in_report(lambda: {"variance": stats.binom.var(counts, chances) @ amounts**2})
    return Call(Formula("PORTFOLIO_MOMENTS", rows), check)


def random_total(account: Account) -> Call:
    counts, chances, amounts = lives(account, account.whole_number(3, 50))
    shares, total = counts / counts.sum(), counts.sum()
    rows = down(names("Class", range(shares.size)), shares, chances, amounts)
    truth = total * (np.diag(shares) + 1.5 * np.outer(shares, shares))
    work = Formula("PORTFOLIO_COVARIANCE", rows, None, f"NegBin({total}; 2.5)")
    return Call(work, lambda matrix: asking.beside(np.ravel(matrix), truth.ravel()))


def _equity(account: Account, cap: float, premium: float) -> Truth:
    rate, doubt = truths.adjustment_coefficient(account, cap, premium)
    return Truth(1, doubt / rate).scaled(-math.log(_RUIN) / rate)


def equity(account: Account) -> Call:
    risk, loading = account.bounded(), account.figure(0.03, 0.3, 2)
    work = Formula("CAPITAL_EQUITY", Formula("AGG_COMPOUND", *risk.model), loading, _RUIN)
    return Call(work, against(lambda: _equity(account, account.amount(0.002), (1 + loading) * risk.mean)))


def security(account: Account) -> Call:
    gross, retention = account.bounded(), account.amount(0.02)
    net = Risk(account.count, account.dispersion, sizes.capped(account.size, retention))
    premium = 1.15 * gross.mean - 1.2 * (gross.mean - net.mean)
    totals = (Formula("AGG_COMPOUND", *risk.model) for risk in (gross, net))
    work = Formula("CAPITAL_SECURITY", *totals, 0.15, 0.2, typed(15 * net.variance() / net.mean), _RUIN)
    return Call(work, in_report(lambda: {"net equity needed": _equity(account, retention, premium)}))


def centres(account: Account) -> Call:
    means = account.figures(account.mean / 20, account.mean, account.whole_number(3, 40))
    sds, loadings = means * account.figures(0.1, 0.6, means.size), account.figures(0.02, 0.15, means.size)
    alone, whole = sds**2 / (loadings * means), sds @ sds * -math.log(_RUIN) / (2 * loadings @ means)
    work = Formula("CAPITAL_ALLOC", down(names("Centre", range(means.size)), means, sds, loadings), _RUIN)
    return Call(work, in_column("equity", lambda: whole * alone / alone.sum()))


def earnings(account: Account) -> Call:
    count = account.whole_number(5, 300)
    premiums = account.figures(account.mean / 20, account.mean, count)
    results, expenses = premiums * account.random.normal(0.12, 0.1, count), -0.04 * premiums
    parents = ["", *names("Centre", [account.random.integers(number) for number in range(1, count)])]
    rows = down(names("Centre", range(count)), parents, premiums, results, expenses)
    work = Formula("CAPITAL_EARNINGS", [["centre", "parent", "premiums", "gross result", "expenses"], *rows])
    return Call(work, lambda table: [(column(table, "operating result")[0], np.sum(results + expenses))])


def recoveries(account: Account) -> Call:
    losses = account.size.draw(account.random, 4 * account.whole_number(10, 2500)).reshape(-1, 4)
    totals, priority = losses.sum(axis=1, keepdims=True), account.amount(0.3)
    attachment = typed(np.quantile(totals, 0.7))
    covered, retained = np.clip(totals - attachment, 0, 9 * attachment), np.minimum(totals, attachment)
    net = losses * (1 - covered / totals) - np.maximum(losses * retained / totals - priority, 0)
    events, parts = np.indices(losses.shape).reshape(2, -1)
    rows = down(names("Event", events), names("Centre", parts), losses.ravel())
    return Call(
        Formula("CAPITAL_RECOVERIES", rows, 9 * attachment, attachment, priority), in_column("net", net.ravel)
    )


def least_return(account: Account) -> Call:
    growth, needed = account.figure(0.02, 0.1, 2), typed(account.mean)
    check = in_report(lambda: {"least result": needed * (growth + 0.04) / 0.72})
    return Call(Formula("CAPITAL_RETURN", needed, growth, 0.28, 0.04), check)


def catastrophes(account: Account) -> Call:
    observed, attachment = account.listing()[0], account.amount(0.05)
    amounts, periods = attachment * account.figures(3, 50, 5), np.round(account.figures(10, 250, 5))
    covered = [np.clip(losses - attachment, 0, 19 * attachment) for losses in (observed, amounts)]
    rows = down(names("Scenario", range(5)), amounts, periods)
    work = Formula("CAPITAL_SCENARIOS", rows, 8, down(observed), 19 * attachment, attachment)
    return Call(work, lambda table: [(table[-1][-1], covered[0].sum() / 8 + np.sum(covered[1] / periods))])


KINDS = (
    *(scheme_stop_loss, scheme_table, scheme_moments, random_total),
    *(equity, security, centres, earnings, recoveries, least_return, catastrophes),
)
