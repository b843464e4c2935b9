"""A listing that no cell holds, against sums over the listing itself and the totals of the whole of it."""

import numpy as np
import pytest

import udfs
from tests.tables import assert_refused, labelled
from xlrisk.aggregate import Compound, Net
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Poisson, Table
from xlrisk.sheet.text import packing, parse, to_text

RNG = np.random.default_rng(1)
LISTINGS = {
    "indexed": RNG.lognormal(9, 1.5, 10_000),
    "Pareto": 1e4 * (1 + RNG.pareto(1.3, 20_000)),
    "with zeros": np.maximum(RNG.lognormal(8, 3, 10_000) - 50, 0),
}
INDEXED = LISTINGS["indexed"]
CELLS = INDEXED[:, None].tolist()


@pytest.mark.parametrize("name", LISTINGS)
def test_it_keeps_the_mean_and_every_layer_within_the_error_that_it_states(name):
    losses, rng = LISTINGS[name], np.random.default_rng(2)
    short = parse(udfs.SEV_TABLE(losses[:, None].tolist()))
    attachments = np.tile(short.amounts[1:-1], 2)
    limits = attachments * np.append(
        np.full(attachments.size // 2, 0.1), rng.uniform(0.1, 5, attachments.size // 2)
    )
    prices = [
        np.clip(losses - start, 0, limit).mean() for limit, start in zip(limits, attachments, strict=True)
    ]
    worst = abs(short.layer_moment(limits, attachments) / prices - 1).max()
    assert short.error / 3 < worst <= short.error <= 1e-3
    assert (short.mean, short.upper) == pytest.approx((losses.mean(), losses.max()), rel=5e-9)


def test_a_net_total_says_that_it_is_condensed_and_keeps_its_quantiles():
    text, levels = udfs.AGG_NET(20, CELLS, [[500_000, 150_000]]), [0.5, 0.99, 0.995]
    whole = Net(Compound(Poisson(20), Table(INDEXED)), ExcessOfLoss(500_000, 150_000))
    assert parse(text).quantile(levels) == pytest.approx(whole.quantile(levels), rel=1e-4)
    assert parse(text).tvar(levels) == pytest.approx(whole.tvar(levels), rel=2e-6)
    assert labelled(udfs.AGG_SUMMARY(text))["method"] == "approximation: condensed listing"
    assert (
        "simulated"
        in labelled(udfs.AGG_SUMMARY(udfs.AGG_NET(2, CELLS, [[5e4, 5e4]], 20_000), None, 0.9))["method"]
    )


def test_no_group_spans_a_franchise_or_the_threshold_of_a_splice():
    ceded = udfs.AGG_CEDED(1, CELLS, [["limit", "attachment", "franchise"], [20_000, 0, 15_000]])
    assert parse(ceded).mean == pytest.approx(
        (np.minimum(INDEXED, 20_000) * (INDEXED > 15_000)).mean(), rel=1e-6
    )
    splice = udfs.SEV_SPLICE(CELLS, "Pareto(2; 30000)", 30_000)
    assert udfs.SEV_CDF(30_000, splice) == pytest.approx((INDEXED <= 30_000).mean(), rel=1e-12)


def test_listings_share_a_cell_while_they_hold_their_prices():
    one = udfs.AGG_COMPOUND(3, CELLS)
    parts = parse(udfs.AGG_SUM([[one]] * 4)).parts
    assert parse(one).severity.error < parts[0].severity.error <= 1e-3
    assert_refused(udfs.AGG_SUM([[one]] * 30), "condensed", "points")


@pytest.mark.parametrize("decimals", [0, 2])
def test_ten_thousand_losses_as_they_were_paid_are_kept_whole(decimals):
    losses = INDEXED.round(decimals)
    text = udfs.AGG_COMPOUND(0.3, losses[:, None].tolist())
    amounts, counts = np.unique(losses, return_counts=True)
    assert parse(text).severity.amounts.tolist() == amounts.tolist()
    assert parse(text).severity.weights.tolist() == counts.tolist()
    assert "condensed" not in labelled(udfs.AGG_SUMMARY(text))["method"]


@pytest.mark.parametrize("name", LISTINGS)
def test_with_few_losses_a_year_a_value_at_risk_is_within_a_thousandth(name):
    """With at most one loss a year, it is one of the listed losses."""
    losses = np.sort(LISTINGS[name])
    ranks = np.arange(losses.size // 2, losses.size, 7)
    levels = 0.7 + 0.3 * (ranks + 0.5) / losses.size
    text = udfs.SEV_TABLE(losses[:, None].tolist())
    found = udfs.AGG_QUANTILE(levels[:, None].tolist(), "Binomial(trials=1; prob=0.3)", text)
    assert np.ravel(found) == pytest.approx(losses[ranks], rel=1e-3)


def test_a_threshold_at_a_listed_loss_leaves_that_loss_below_it():
    losses = np.sort(INDEXED[:3000])
    assert parse(udfs.SEV_TABLE(losses[:, None].tolist())).cdf(losses) * 3000 == pytest.approx(
        np.arange(1, 3001)
    )


@pytest.mark.parametrize("scale", [1e-12, 1e-3, 1, 1e7, 1e30])
def test_weighted_amounts_of_any_size_keep_nine_digits_and_are_written_again_alike(scale):
    amounts, weights = np.sort(INDEXED[:2000]) * scale, INDEXED[2000:4000] / 1e9
    read = parse(text := to_text(Table(amounts, weights)))
    assert read.amounts == pytest.approx(amounts, rel=1e-8, abs=0)
    assert read.weights == pytest.approx(weights, rel=5e-9, abs=0)
    assert to_text(read) == text
    assert parse(text.upper()) == parse(text.lower()) == read


def test_a_packed_word_that_was_edited_is_refused():
    word = packing.packed(np.arange(1.0, 500) ** 2)
    assert udfs.SEV_LEV(1e9, f"Table(amounts=[{word}])") == pytest.approx(500 * 999 / 6)
    for edited in (word[:-8], word[:50] + word[51:], word[:60] + word[60:70][::-1] + word[70:], "packed_"):
        assert_refused(udfs.SEV_LEV(1, f"Table(amounts=[{edited}])"), "changed or cut short")


@pytest.mark.parametrize("kind", ["cents under a limit", "near-total losses", "a tiny unit"])
def test_a_listing_that_nine_digits_would_spoil_keeps_all_its_digits(kind):
    random = np.random.default_rng(1)
    losses = {
        "cents under a limit": np.minimum(
            random.lognormal(16, 2, 9000), 5e7 - 20 * random.random(9000)
        ).round(2),
        "near-total losses": random.beta(0.3, 0.1, 9000),
        "a tiny unit": 1e-20 * random.lognormal(0, 1, 5000),
    }[kind]
    short = parse(to_text(Table(losses)))
    for start in np.quantile(losses, [0.3, 0.6, 0.9, 0.97]):
        exact = np.clip(losses - start, 0, start / 10).mean()
        assert abs(short.layer_moment(start / 10, start) - exact) <= short.error * exact <= 1e-3 * exact
