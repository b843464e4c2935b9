"""A slice of the realistic benchmark, for its values alone."""

import numpy as np
import pytest

import udfs
from benchmarks.realistic import calls, trials
from tests import by_hand

_CORE = (*range(6), 7, 16, 17, 19, 20, 21, 22, 23, 24, 35, 43, 58, 70, 71, 74, 84, 94, 95, 136, 155)
"""They are quick to answer, and have every kind of core call among them."""


def _spoilt(result, factor):
    if isinstance(result, list):
        return [_spoilt(cell, factor) for cell in result]
    return result * factor if isinstance(result, float) else result


@pytest.mark.parametrize("seed", _CORE)
def test_a_call_is_right_and_a_planted_error_would_be_caught(seed):
    timed = trials.timed(seed)
    found = trials.judged(timed)
    assert not found.refusal and not found.wrong, str(found)
    error = 3e-3 if "listing" in found.account else 3e-5
    assert trials.judged(timed._replace(result=_spoilt(timed.result, 1 + error))).wrong


def test_the_slice_has_every_kind_of_core_call():
    kinds = calls.SETS["core"]
    assert {kinds[seed % len(kinds)] for seed in _CORE} == set(kinds)


def test_the_cost_of_a_busy_layer_on_a_listing_is_not_refused():
    """Its premium settles only on the grid after the finest usual one."""
    random = np.random.default_rng(0)
    account, _ = calls.problem(987)
    frequency, listed = account.model
    table = udfs.RETENTION_FRONTIER(frequency, listed, [[622_000]], [[335_000]], 3, 1, 0.3, headers=False)
    *_, cost, risk, _, _, _, initial = table[0]
    losses = by_hand.drawn_years(account.counts(10_000), lambda count: account.size.draw(random, count))
    slip = by_hand.Slip(622_000, 335_000, reinstatements=3, rates=(1,))
    net = losses.sum(axis=1) - slip.paid(losses) + initial * slip.reinstated(losses) - (cost - initial)
    var = np.quantile(net, 0.995)
    by_hand.assert_within_error(risk, var + np.maximum(net - var, 0) / 0.005)
