"""Each inverse has its closed form, returns to its premium, and else gives the range that can be reached."""

import math
import re

import pytest

import udfs

EXPONENTIAL, PARETO = "Exponential(mean=100)", "Pareto(alpha=1.2; threshold=100)"
LISTING = [[30], [75], [120], [410], [980]]


def reachable(error):
    assert error.code == "#NUM!"
    return [
        float(end.replace(",", ""))
        for end in re.search(r"from (\S+) to ([\d.,e+-]+\d)", error.reason).groups()
    ]


def test_the_priority_of_a_geometric_sum_of_exponentials():
    # With a mean count of 3 the premium at priority d is 300 exp(−d / 400).
    found = udfs.STOPLOSS_PRIORITY([[300, 150, 0.01]], "NegBin(mean=3; variance_ratio=4)", EXPONENTIAL)
    assert found == [pytest.approx([0, 400 * math.log(2), 400 * math.log(30_000)], rel=2e-6)]


def test_the_attachment_of_an_exponential_layer():
    found = udfs.XL_ATTACHMENT([[20], [1e-4]], 2, EXPONENTIAL, [[50, "unlimited"]])
    tops = (200 * -math.expm1(-0.5), 200)
    assert found == [
        pytest.approx([100 * math.log(top / premium) for top in tops], rel=1e-9) for premium in (20, 1e-4)
    ]


def test_the_attachment_of_sundts_layer_from_actuars_premium():
    assert udfs.XL_ATTACHMENT(24.9797714, 0.5, PARETO, 100, 1, 1) == pytest.approx(100, rel=1e-7)


def test_the_deductible_of_an_exponential_loss():
    rebates = [0, 1e-12, 0.3, 0.999999]
    expected = [-100 * math.log1p(-rebate) for rebate in rebates]
    assert udfs.DEDUCTIBLE_AMOUNT([rebates], EXPONENTIAL) == [pytest.approx(expected, rel=1e-9, abs=0)]


@pytest.mark.parametrize(
    "total, limit",
    [
        ((100_000, "Lognormal(0; 1)"), None),
        ((0.001, PARETO), 500),
        ((3, "Pareto(0.7; 100)"), 1000),
        ((4, LISTING), 300),
        ((2, "Fixed(50)"), None),
        (("Binomial(1; 1)", "Fixed(50)"), None),
        (("Annual(Lognormal(mean=0.6; cv=0.3))", None), 0.3),
        ((f"Simulated(Compound(5; {EXPONENTIAL}))", None), None),
    ],
)
def test_a_priority_returns_to_its_premium(total, limit):
    highest = udfs.AGG_STOPLOSS(0, *total, limit)
    premiums = [[share * highest] for share in (1, 1 - 1e-7, 0.5, 0.002)]
    priorities = udfs.STOPLOSS_PRIORITY(premiums, *total, limit)
    assert udfs.AGG_STOPLOSS(priorities, *total, limit) == [pytest.approx(row, rel=2e-6) for row in premiums]


@pytest.mark.parametrize(
    "total, limit, terms",
    [
        ((0.5, PARETO), 100, (2, "100%; 50%", 30)),
        ((2000, "Lognormal(0; 2)"), 500, (3, 1)),
        ((1e-4, "Pareto(0.7; 100)"), 1e6, (0,)),
        ((4, LISTING), 300, (1, 1)),
        ((2, EXPONENTIAL), 1e15, ()),
        ((f"Sum(Compound(1; {PARETO}); Compound(3; {EXPONENTIAL}))", None), 200, ("unlimited", 1)),
    ],
)
def test_an_attachment_returns_to_its_premium(total, limit, terms):
    highest = udfs.XL_PREMIUM(*total, limit, 0, *terms)
    premiums = [[share * highest] for share in (1, 1 - 1e-7, 0.5, 0.002)]
    attachments = udfs.XL_ATTACHMENT(premiums, *total, limit, *terms)
    assert udfs.XL_PREMIUM(*total, limit, attachments, *terms) == [
        pytest.approx(row, rel=2e-6) for row in premiums
    ]


@pytest.mark.parametrize("given, end", [(0, 10), (130, 310), (200, 310), (310, 310), (500, 880)])
def test_a_flat_stretch_of_attachments_gives_its_end(given, end):
    # Until its top passes a loss, a layer pays the same on each.
    losses = [[110], [120], [410], [980]]
    premium = udfs.XL_PREMIUM(4, losses, 100, given, 1, 1)
    assert udfs.XL_ATTACHMENT(premium, 4, losses, 100, 1, 1) == pytest.approx(end, rel=1e-7)


def test_a_flat_stretch_of_priorities_gives_its_end():
    # A cover of 10 pays in full on one loss of 50 at any priority up to 40, and on two from 50 to 90.
    premiums = [[10 * (1 - math.exp(-2)), 10 * (1 - 3 * math.exp(-2))]]
    assert udfs.STOPLOSS_PRIORITY(premiums, 2, "Fixed(50)", 10) == [pytest.approx([40, 90], rel=1e-7)]


def test_of_two_attachments_with_one_premium_the_higher_is_given():
    # Three certain losses put 3(1,000 − a) in the layer, and its second hundred is reinstated at 1,000%. So the
    # premium is 300 / 11 at first, dips to 200 / 11, rises to 100, and then falls as 3(1,000 − a).
    layer = ("Binomial(3; 1)", "Fixed(1000)", 100, 2, "0; 1000%")
    assert udfs.XL_PREMIUM(*layer[:3], 0, *layer[3:]) == pytest.approx(300 / 11)
    assert udfs.XL_ATTACHMENT([[60, 24, 6]], *layer) == [pytest.approx([980, 992, 998])]
    assert reachable(udfs.XL_ATTACHMENT(101, *layer))[1] == pytest.approx(100, rel=1e-4)


def test_a_narrow_rise_of_the_premium_is_not_missed():
    # Near 100,000 the three losses of the rarer year put 3(100,000 − a) in the layer, and the premium peaks there.
    years = "MixedTotal(totals=[Compound(Binomial(3; 1); Fixed(100000)); Compound(Binomial(3; 1); Fixed(1000)); {}])"
    model = years.format("Compound(Binomial(1; 1); Fixed(300000))")
    layer = model, None, 100, 2, "0; 1000%"
    # With that year's 3(100,000 − a) = x below 100, and the single loss's 100, the premium is (x + 100) / 3.
    assert udfs.XL_ATTACHMENT(50, *layer) == pytest.approx(100_000 - 50 / 3, rel=1e-8)


@pytest.mark.parametrize(
    "terms", [(LISTING,), (LISTING, 500, 2), (PARETO, 2000, "NegBin(3; 2)"), ("Lognormal(-2; 2)", 2, 300)]
)
def test_a_deductible_returns_to_its_rebate(terms):
    highest = udfs.DEDUCTIBLE_REBATE("unlimited", *terms)
    rebates = [[share * highest] for share in (1 - 1e-10, 0.999, 0.5, 0.002)]
    deductibles = udfs.DEDUCTIBLE_AMOUNT(rebates, *terms)
    assert udfs.DEDUCTIBLE_REBATE(deductibles, *terms) == [pytest.approx(row, rel=2e-6) for row in rebates]


@pytest.mark.parametrize("price", [-1, 1e6])
@pytest.mark.parametrize(
    "inverse, terms, highest",
    [
        (udfs.STOPLOSS_PRIORITY, (2, EXPONENTIAL), 200),
        (udfs.XL_ATTACHMENT, (2, EXPONENTIAL, 50), 200 * -math.expm1(-0.5)),
        (udfs.DEDUCTIBLE_AMOUNT, ("Fixed(100)", 50, 2), 50 * -math.expm1(-2) / 200),
    ],
)
def test_a_refusal_gives_the_range_and_both_its_ends_can_be_reached(inverse, terms, highest, price):
    ends = reachable(inverse(price, *terms))
    assert ends[1] == pytest.approx(highest, rel=1e-9)
    assert all(isinstance(inverse(end, *terms), float) for end in ends)


@pytest.mark.parametrize(
    "inverse, cells, words",
    [
        (udfs.STOPLOSS_PRIORITY, (0, 2, EXPONENTIAL), "it must be from 2e-07 to 200"),
        (udfs.STOPLOSS_PRIORITY, (5, 0, EXPONENTIAL), "the cover pays nothing"),
        (udfs.STOPLOSS_PRIORITY, (5, 2, "Pareto(0.9; 100)"), "its mean is infinite"),
        (udfs.STOPLOSS_PRIORITY, (0.001, f"Simulated(Compound(5; {EXPONENTIAL}))"), "simulated"),
        (udfs.XL_ATTACHMENT, (5, 2, EXPONENTIAL, 0), "the cover pays nothing"),
        (udfs.DEDUCTIBLE_AMOUNT, (30, EXPONENTIAL), "from 0 to below 1 (30% is 0.3)"),
        (udfs.DEDUCTIBLE_AMOUNT, (0.3, EXPONENTIAL, 200), "an aggregate limit needs it"),
        (udfs.DEDUCTIBLE_AMOUNT, (0.99, "Pareto(1.01; 1)"), "got no closer"),
    ],
)
def test_a_question_with_no_answer_says_why(inverse, cells, words):
    assert words in inverse(*cells).reason


def test_a_remote_layer_has_an_attachment():
    """One exponential loss a year leaves an unlimited layer its mean times the chance of reaching it."""
    premium = 100 * math.exp(-30)
    assert udfs.XL_ATTACHMENT(premium, 1, "Exponential(100)", "unlimited") == pytest.approx(3000, rel=1e-7)
    lost = udfs.XL_ATTACHMENT(1e-14, 1, "Exponential(100)", 100, 0, 0, 600)
    assert "lost in rounding" in lost.reason
