"""A slice of the realistic benchmark, for its values alone."""

import re

import numpy as np
import pytest

import udfs
from benchmarks import cold
from benchmarks.realistic import calls, trials, workbooks
from tests import by_hand
from xlrisk import work
from xlrisk.sheet.catalogue import CATALOGUE

_SLICE = {
    "core": (0, 2, 3, 4, 5, 7, 9, 16, 17, 20, 21, 22, 23, 24, 35, 40, 43, 58, 70, 71, 74, 94, 95, 155, 199),
    "wider": range(len(calls.SETS["wider"])),
    "impossible": range(4),
}
"""They have every kind of call among them."""
_FRONTIER = 103
_NOT_PRICES = ("About", "Severity", "Frequency")


def _spoilt(result, factor):
    if isinstance(result, list):
        return [_spoilt(cell, factor) for cell in result]
    if isinstance(result, str):
        return re.sub(r"\d+\.\d+", lambda number: repr(float(number[0]) * factor), result)
    return result * factor if isinstance(result, float) else result


@pytest.mark.parametrize(("of_set", "seed"), [(of_set, seed) for of_set in _SLICE for seed in _SLICE[of_set]])
def test_a_call_is_right_and_a_planted_error_would_be_caught(of_set, seed):
    timed = trials.timed(seed, of_set)
    found = trials.judged(timed)
    assert not found.is_wrongly_refused and not found.wrong, str(found)
    if found.has_answer:
        assert found.tightness < (0.2 if "SIMULATE" in found.name else 2e-3 if of_set == "wider" else 3e-5)
        timed = timed._replace(result=_spoilt(timed.result, 1 + max(10 * found.tightness, 1e-5)))
    assert trials.judged(timed._replace(refusal="")).wrong


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(602_366, id="an allocation on a listing"),
        pytest.param(4_001_159, id="ruin on a mixture with a kink"),
        pytest.param(3_000_176, id="a VaR on a long listing with few losses a year"),
    ],
)
def test_a_call_at_the_edge_of_its_accuracy(seed):
    found = trials.trial(seed)
    assert not found.refusal and not found.wrong and found.tightness < 1e-3, str(found)


def test_the_slice_has_every_kind_of_call():
    for of_set, kinds in calls.SETS.items():
        assert {kinds[seed % len(kinds)] for seed in _SLICE[of_set]} == set(kinds)


def test_every_pricing_function_has_a_call():
    problems = [(seed, of_set) for of_set in ("core", "wider") for seed in _SLICE[of_set]]
    called = {name for one in [*problems, (_FRONTIER,)] for name in calls.problem(*one)[1].work.functions}
    assert {name for name, function in CATALOGUE.items() if function.category not in _NOT_PRICES} == called


def test_a_timed_call_remembers_nothing_of_an_earlier_one():
    def steps():
        before = work.so_far()
        trials.timed(58)
        return work.so_far() - before

    first = steps()
    cold._caches.cache_clear()  # As after an import. They are then searched for among frozen objects.
    assert steps() == first > 0


def test_the_core_is_two_thirds_of_a_run():
    sets = [of_set for _, of_set in calls.drawn(0, 2500)]
    assert len(sets) == 2500 and sets.count("core") >= 2500 * 2 / 3


def test_an_input_is_charged_only_for_the_cells_that_depend_on_it():
    changes = {change.input: change for change in workbooks.changes("tariff", 200)}
    assert not changes["claim_amounts"].failure
    assert "TARIFF_CAPPING" in changes["claim_amounts"].by_function
    assert "TARIFF_CAPPING" not in changes["lemaire_levels"].by_function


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
