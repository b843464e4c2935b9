"""The steps from last year's bills to this year's, a cap on their change, and the settlement of an actual year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import ExcessOfLoss, YearLossTable
from xlrisk.distributions import Frequency, Severity
from xlrisk.errors import DomainError
from xlrisk.pricing.allocation import schemes, shared_loss
from xlrisk.pricing.groups import Codes, group_totals
from xlrisk.pricing.rounding import rounded, rounded_to_total


class Risk(NamedTuple):
    expected_count: float
    severity: Severity


@dataclass(frozen=True)
class Year:
    """Each sub-portfolio has its place in both years, with a count of 0 in one in which it takes no part."""

    risks: Sequence[Risk]
    retentions: Floats
    layer: ExcessOfLoss
    rule: schemes.Rule
    variance_ratio: float

    def premiums(self, kept: shared_loss.Remembered) -> Floats:
        return schemes.allocate(*self._losses(kept), self.layer, self.rule).initial_premium

    def premium_of(self, place: int, kept: shared_loss.Remembered) -> float:
        """Shares by expected value add up, so the others need not be told apart. A long tail has its own route."""
        if self.rule.principle != "expected" or math.isinf(self.layer.limit):
            return float(self.premiums(kept)[place])
        frequency, whole = self._losses(kept)
        two = shared_loss.OneAndTheRest(whole, place)
        return float(schemes.allocate(frequency, two, self.layer, self.rule).initial_premium[0])

    def _losses(self, kept: shared_loss.Remembered) -> tuple[Frequency, shared_loss.SeparateLosses]:
        counts, severities = zip(*self.risks, strict=True)
        return shared_loss.of_portfolios(
            floats(counts), severities, self.layer, self.variance_ratio, self.retentions, kept
        )


class Steps(NamedTuple):
    """Each has a value for each sub-portfolio, and all but the last add up to the last."""

    last_bill: Floats
    revisions: Floats
    own_risk: Floats
    others_risk: Floats
    terms: Floats
    price: Floats
    cap: Floats
    bill: Floats


def steps(last: Year, now: Year, billed: Floats, cap: float, rounding: float | None) -> Steps:
    """One thing changes at a time: a sub-portfolio's own risk, the others', the terms and the premium."""
    kept = shared_loss.Remembered()
    before, due = last.premiums(kept), now.premiums(kept)
    own, on_last_terms = before.copy(), replace(last, risks=now.risks).premiums(kept)
    for place, risk in enumerate(now.risks):
        if risk.expected_count == 0:
            own[place] = 0
        elif risk != last.risks[place]:
            risks = [*last.risks[:place], risk, *last.risks[place + 1 :]]
            is_only_change = risks == list(now.risks)
            own[place] = (
                on_last_terms[place] if is_only_change else replace(last, risks=risks).premium_of(place, kept)
            )
    path = [
        billed,
        before,
        own,
        on_last_terms,
        replace(now, rule=last.rule).premiums(kept),
        due,
        due if math.isinf(cap) else capped(due, billed, cap),
    ]
    if rounding is None:
        return Steps._make([billed, *np.diff(path, axis=0), path[-1]])
    # Own risk is changed for one at a time, so those bills have no total to keep.
    shown = [rounded_to_total(bills, bills.sum(), rounding) for bills in path]
    shown[2] = np.where(own == before, shown[1], np.where(own == path[3], shown[3], rounded(own, rounding)))
    return Steps._make([shown[0], *rounded(np.diff(shown, axis=0), rounding), shown[-1]])


def capped(due: Floats, billed: Floats, cap: float) -> Floats:
    """Scales all bills by one factor, holding each within `cap` of its last, so that they keep their total.

    One that is new or has left pays what is due.
    """
    checks.between("cap", cap, 0, 3)
    held = (billed > 0) & (due > 0)
    if not held.any():
        return due
    wanted, last = due[held], billed[held]
    if (change := wanted.sum() / last.sum() - 1) and abs(change) > cap + 1e-12:
        rule = (
            f"the bills of those who stay {'rise' if change > 0 else 'fall'} by {abs(change):.2%} in all, "
            "so they can't add up within it: widen it, or leave it out"
        )
        raise DomainError(rule, "cap", cap)
    least, most = last * max(1 - cap, 0), last * (1 + cap)
    factors = np.sort(np.r_[least / wanted, most / wanted])
    totals = np.clip(np.outer(factors, wanted), least, most).sum(axis=1)
    bills = due.copy()
    bills[held] = np.clip(np.interp(wanted.sum(), totals, factors) * wanted, least, most)
    return bills


class Settlement(NamedTuple):
    in_layer: Floats
    recoveries: Floats
    reinstatement_premiums: Floats
    balances: Floats


def settle(
    premiums: Floats,
    retentions: Floats,
    losses: Floats,
    owners: Codes,
    layer: ExcessOfLoss,
    scheme: str,
    rounding: float | None,
) -> Settlement:
    """Shares what the layer pays as the losses in it are shared, whichever came first."""
    excess = np.maximum(losses - retentions[owners], 0)
    from_zero = replace(layer, attachment=0)
    own = group_totals(owners, from_zero.in_layer(excess), premiums.size)
    shares = own / (own.sum() or 1)
    recovered = from_zero.apply(YearLossTable(1, np.zeros(losses.size, np.intp), excess)).recoveries.sum()
    reinstating = premiums.sum() * float(layer.reinstatement_fraction(own.sum()))
    recoveries = recovered * shares
    owed = reinstating * (shares if scheme in "AB" else premiums / premiums.sum())
    if rounding is None:
        return Settlement(own, recoveries, owed, recoveries - owed)
    recoveries, owed = (
        rounded_to_total(recoveries, recovered, rounding),
        rounded_to_total(owed, reinstating, rounding),
    )
    return Settlement(own, recoveries, owed, rounded(recoveries - owed, rounding))
