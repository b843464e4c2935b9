"""Sharing a layer among subsidiaries, and over the years of payment."""

import math

import numpy as np

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account, Risk
from benchmarks.realistic.asking import Call, Figures, Formula, column, down, in_column, names
from benchmarks.realistic.checks import truths
from benchmarks.realistic.checks.truths import Truth
from benchmarks.realistic.sizes import typed
from tests import by_hand
from tests.by_hand import Slip


def _group(account: Account) -> tuple[list[Risk], list[list], Slip]:
    """From 0.3 to 5 of its losses reach the layer in a year, where it has so many."""
    risks = account.parts(account.pick(2, 4, 8, 20), max(account.count, 1))
    sample = np.concatenate([risk.size.draw(account.random, 2000) for risk in risks])
    chance = np.clip(account.figure(0.3, 5) / max(account.count, 1), 0.002, 0.3)
    attachment = typed(0.9 * np.quantile(sample, 1 - chance))
    slip = Slip(
        typed(attachment * account.figure(0.5, 3)), attachment, 1, 0, math.inf, account.pick(1, 2, 3), (1,)
    )
    return risks, [[f"Part {number}", *risk.model] for number, risk in enumerate(risks)], slip


def _layer(slip: Slip) -> tuple:
    return slip.limit, slip.attachment, *asking.terms(slip)[:2]


def _shares(risks: list[Risk], slip: Slip, of: float = 1) -> list[Truth]:
    parts = truths.allocated(risks, slip)
    whole = sum(part.value for part in parts)
    return [Truth(part.value, part.doubt + 1e-9 * whole).scaled(of / whole) for part in parts]


def unlike_parts(account: Account) -> Call:
    risks, rows, slip = _group(account)
    return Call(Formula("XL_ALLOC", rows, *_layer(slip)), in_column("share", lambda: _shares(risks, slip)))


def simulated(account: Account) -> Call:
    risks, rows, slip = _group(account)

    def check(table: list[list]) -> Figures:
        """A part with hardly any sampled loss has no useful standard error, so the largest is tried."""
        shares = _shares(risks, slip)
        part = np.argmax([share.value for share in shares])
        error = column(table, "standard error of share")[part]
        return [(column(table, "share")[part], Truth(shares[part].value, shares[part].doubt + 5 * error))]

    return Call(Formula("XL_ALLOC_SIMULATED", rows, *_layer(slip)), check)


def statement(account: Account) -> Call:
    risks, rows, slip = _group(account)
    premium = typed(sum(risk.in_layer(slip.limit, slip.attachment) for risk in risks))
    last = [
        [name, typed(count * account.figure(0.8, 1.2)), size, typed(premium / len(rows))]
        for name, count, size in rows
    ]
    work = Formula("XL_ALLOC_STATEMENT", rows, last, *_layer(slip), premium)
    return Call(work, in_column("bill", lambda: _shares(risks, slip, premium)))


def events(account: Account) -> Call:
    count, regions = account.whole_number(40, 10_000), account.pick(2, 4, 8)
    losses = account.size.draw(account.random, count)[:, None] * account.random.dirichlet(
        [0.7] * regions, count
    )
    losses, rates = np.ceil(losses), account.random.exponential(account.figure(0.5, 10) / count, count)
    totals = losses.sum(axis=1)
    attachment = typed(0.9 * np.quantile(totals, 0.85))
    slip = Slip(typed(2 * attachment), attachment, reinstatements=account.pick(1, 2), rates=(1,))
    # In expectation, a region has its share of each event's rate.
    risks = [Risk(own.sum(), 1, sizes.listed(totals, own)) for own in (losses * (rates / totals)[:, None]).T]
    rows = [["Rate", *names("Region", range(regions))], *down(rates, *losses.T)]
    return Call(
        Formula("XL_ALLOC_EVENTS", rows, *_layer(slip)), in_column("share", lambda: _shares(risks, slip))
    )


def _owned(account: Account) -> tuple[np.ndarray, np.ndarray, np.ndarray, Slip]:
    """Losses, their owners, the owners' subject premiums, and a layer that some reach."""
    losses, premiums = account.listing()[0], account.figures(1e6, 1e8, account.pick(3, 8, 30))
    attachment = typed(0.9 * np.quantile(losses, 0.9))
    owners = account.random.choice(premiums.size, losses.size, p=premiums / premiums.sum())
    return losses, owners, premiums, Slip(typed(2 * attachment), attachment, reinstatements=2, rates=(1,))


def rating(account: Account) -> Call:
    losses, owners, premiums, slip = _owned(account)

    def rates() -> np.ndarray:
        in_layer, past = np.clip(losses - slip.attachment, 0, slip.limit), 9 * premiums
        own = np.bincount(owners, in_layer, past.size) / past
        trust = past / (past + past.sum() * (in_layer @ in_layer) / (0.5 * in_layer.sum()) ** 2)
        return trust * own + (1 - trust) * np.average(own, weights=trust)

    rows = down(names("Part", range(premiums.size)), premiums, 9 * premiums)
    work = Formula(
        "XL_ALLOC_RATING", rows, down(losses), down(names("Part", owners)), slip.limit, slip.attachment
    )
    return Call(work, in_column("rate", rates))


def settlement(account: Account) -> Call:
    losses, owners, premiums, slip = _owned(account)
    in_layer = np.bincount(owners, np.clip(losses - slip.attachment, 0, slip.limit), premiums.size)
    balances = slip.paid(losses) * in_layer / in_layer.sum() - slip.reinstated(losses) * premiums / 100
    bills = down(names("Part", range(premiums.size)), premiums / 100)
    work = Formula("XL_ALLOC_SETTLEMENT", bills, down(losses), down(names("Part", owners)), *_layer(slip))
    return Call(work, in_column("balance", lambda: balances))


def payments(account: Account) -> Call:
    """By each year, a layer has paid what it would on losses that are scaled to the share paid."""
    slip = account.tower(1)[0]._replace(deductible=0)
    paid = np.round(1 - np.linspace(1, 0, account.pick(5, 10, 15) + 1)[1:] ** 2, 3)

    def check(table: list[list]) -> Figures:
        scaled = (
            slip._replace(limit=slip.limit / share, attachment=slip.attachment / share) for share in paid
        )
        by_then = [truths.layer(account, one).scaled(share) for one, share in zip(scaled, paid, strict=True)]
        whole = by_then[-1]
        found = np.cumsum([row[1] for row in table[1:]])
        shares = [Truth(one.value, one.doubt + whole.doubt).scaled(1 / whole.value) for one in by_then]
        return asking.beside(found[-2::-1], shares[-2::-1])

    model = Formula("AGG_PAID", down(paid), *account.model)
    return Call(Formula("XL_PATTERN", model, programme=by_hand.cells([slip])), check)


KINDS = (unlike_parts, simulated, statement, events, rating, settlement, payments)
