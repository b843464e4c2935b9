"""Covers, terms and retentions that act on a whole year."""

import math

import numpy as np
from scipy import integrate, optimize, special, stats

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import Account, Risk
from benchmarks.realistic.asking import Call, Figures, Formula, against, column, down, in_column, in_report
from benchmarks.realistic.checks import texts, towers, truths
from benchmarks.realistic.checks.lattices import Lattice, Transform, compound, summed
from benchmarks.realistic.checks.truths import Lattices, Truth, past_quantile
from benchmarks.realistic.kinds.core import market
from benchmarks.realistic.sizes import typed
from tests import by_hand

_COST = 2e-6
"""The stated accuracy of a retention's cost."""


def _total(risk: Risk) -> Formula:
    return Formula("AGG_COMPOUND", *risk.model)


def sum_of_lines(account: Account) -> Call:
    lines = account.parts(account.pick(2, 3, 6), account.count)
    work = Formula("AGG_TVAR", 0.995, Formula("AGG_SUM", [[_total(line)()] for line in lines]))
    mean = sum(line.mean for line in lines)
    return Call(work, against(lambda: past_quantile(summed(lines), 0.995, mean).tvar(0.995)))


def scenarios(account: Account) -> Call:
    risks = [Risk(typed(account.count * factor), account.dispersion, account.size) for factor in (1, 1.2, 2)]
    weights, priority = [0.7, 0.25, 0.05], account.priority()
    model = Formula("AGG_MIXTURE", [[_total(risk)()] for risk in risks], down(weights))

    def truth() -> Truth:
        return Truth(*np.average([truths.stop_loss(compound(risk), priority) for risk in risks], 0, weights))

    return Call(Formula("AGG_STOPLOSS", priority, model), against(truth))


def structures(account: Account) -> Call:
    risk, slips = account.bounded(), account.tower(1)
    net = Formula("AGG_NET", *risk.model, by_hand.cells(slips))
    totals = towers.tower(risk, slips), compound(risk)
    check = in_column(
        "TVaR", lambda: [past_quantile(total, 0.995, risk.mean).tvar(0.995) for total in totals]
    )
    return Call(Formula("AGG_COMPARE", [["Net", net()], ["Gross", _total(risk)()]]), check)


def recursion(account: Account) -> Call:
    points = account.pick(500, 2000, 5000)
    span = typed(2 * account.priority() / points, 2)

    def cumulative(table: list[list]) -> Figures:
        grid = Transform(span, points, 4 * points, 24)
        chances = grid.masses(account.generating_function(grid.of_layer(account.size, math.inf, 0))).cumsum()
        return [(column(table, "cumulative")[row], Truth(chances[row], 1e-11)) for row in (-1, points // 2)]

    return Call(Formula("PANJER", *account.model, span, points), cumulative)


def ceded_stop_loss(account: Account) -> Call:
    priority = account.priority()
    ceded = Formula("STOPLOSS_CEDED", priority, *account.model, priority, 0.9)

    def truth() -> Truth:
        def price(on: Lattice) -> float:
            mean = on.excess(priority) - on.excess(2 * priority)
            square = on.limited_square(2 * priority) - on.limited_square(priority) - 2 * priority * mean
            return 0.9 * (mean + 0.1 * math.sqrt(square - mean**2))

        return Lattices(compound(account), 2 * priority).read(price)

    return Call(Formula("PREMIUM_PRINCIPLE", ceded, "sd", 0.1), against(truth))


def compared_stop_loss(account: Account) -> Call:
    priority = account.priority()
    work = Formula("STOPLOSS_COMPARE", priority, *account.model)
    return Call(work, lambda table: [(table[1][1], truths.stop_loss(compound(account), priority))])


def _normal_premium(multiple: float) -> float:
    return stats.norm.pdf(multiple) - multiple * stats.norm.sf(multiple)


def modified_deviation(account: Account) -> Call:
    risk, multiple = account.bounded(), account.pick(1, 1.5, 2)

    def check(report: list[list]) -> Figures:
        found = dict(report)
        return [
            (found["premium"], truths.stop_loss(compound(risk), found["priority"])),
            (found["premium"], _normal_premium(multiple) * (found["priority"] - risk.mean) / multiple),
        ]

    return Call(Formula("STOPLOSS_MODIFIED", multiple, *risk.model), check, 2 * asking.PROMISE)


def _history(account: Account) -> tuple[np.ndarray, np.ndarray, float]:
    """Annual totals, their exposures, and next year's."""
    years, shape = account.whole_number(15, 40), account.figure(6, 40)
    exposures = np.round(account.mean * 1.01 ** np.arange(years + 1))
    return (
        np.round(exposures[:-1] * account.random.gamma(shape, 0.7 / shape, years)),
        exposures[:-1],
        exposures[-1],
    )


def totals_as_if(account: Account) -> Call:
    totals, exposures, coming = _history(account)
    work = Formula("STOPLOSS_AS_IF", down(totals), down(exposures), coming)
    return Call(work, lambda rows: asking.beside(np.ravel(rows), totals * coming / exposures))


def from_totals(account: Account) -> Call:
    totals, exposures, coming = _history(account)
    as_if = totals * coming / exposures

    def truth() -> dict:
        def gap(sd: float) -> float:
            return np.maximum(as_if - as_if.mean() - sd / 2, 0).mean() - _normal_premium(0.5) * sd

        return {"modified sd": optimize.brentq(gap, 0, 10 * as_if.max())}

    return Call(Formula("STOPLOSS_EXPERIENCE", down(totals), 0.5, down(exposures), coming), in_report(truth))


def total_from_totals(account: Account) -> Call:
    totals, exposures, coming = _history(account)
    as_if = totals * coming / exposures
    model, priority = (
        Formula("STOPLOSS_TOTAL", down(totals), down(exposures), coming, large_losses="none"),
        typed(as_if.mean() + 0.8 * as_if.std()),
    )

    def check(premium: float) -> Figures:
        mixture = texts.parsed(model())["severity"]
        parts = [sizes.lognormal_of(part["meanlog"], part["sdlog"]) for part in mixture["components"]]
        excess, mean = (
            np.average([part.in_layer(math.inf, start) for part in parts], 0, mixture["weights"])
            for start in (priority, 0)
        )
        return [(premium, excess), (mean, as_if.mean())]

    return Call(Formula("AGG_STOPLOSS", priority, model), check)


def _moments(account: Account) -> tuple[float, float, float]:
    return typed(account.mean), typed(account.mean * account.figure(0.05, 0.4)), account.figure(0.1, 1, 2)


def _translated_gamma(mean: float, sd: float, skewness: float):
    return stats.pearson3(skewness, mean, sd)


def approximate_probability(account: Account) -> Call:
    mean, sd, skewness = moments = _moments(account)
    work = Formula("AGG_APPROX_CDF", mean + 2 * sd, *moments, "translated_gamma")
    return Call(work, against(lambda: _translated_gamma(mean, sd, skewness).cdf(mean + 2 * sd)))


def approximate_quantile(account: Account) -> Call:
    moments = _moments(account)
    work = Formula("AGG_APPROX_QUANTILE", 0.995, *moments, "translated_gamma")
    return Call(work, against(lambda: _translated_gamma(*moments).ppf(0.995)))


def approximate_premium(account: Account) -> Call:
    mean, sd, _ = moments = _moments(account)
    work = Formula("STOPLOSS_APPROX", mean + sd, *moments, 3 * sd, "translated_gamma")
    return Call(
        work, against(lambda: integrate.quad(_translated_gamma(*moments).sf, mean + sd, mean + 4 * sd)[0])
    )


def normal_power(account: Account) -> Call:
    mean, sd, skewness = moments = _moments(account)

    def tail(score: float) -> float:
        return special.ndtr(3 / skewness - math.sqrt(9 / skewness**2 + 1 + 6 * score / skewness))

    return Call(
        Formula("STOPLOSS_NP", mean + sd, *moments), against(lambda: sd * integrate.quad(tail, 1, 60)[0])
    )


def _commissioned(account: Account) -> tuple[Formula, float]:
    return _total(account), typed(account.mean / 0.62)


def profit_commission(account: Account) -> Call:
    losses, premium = _commissioned(account)

    def truth() -> Truth:
        return truths.stop_loss(compound(account), 0, 0.7 * premium).scaled(-0.2 / premium, 0.2 * 0.7)

    return Call(Formula("TREATY_PROFIT_COMMISSION", losses, premium, 0.2, 0.3), against(truth))


def sliding_scale(account: Account) -> Call:
    losses, premium = _commissioned(account)

    def commission(on: Lattice) -> float:
        low, middle, high = on.excess(premium * np.array([0.5, 0.6, 0.7])) / premium
        return 0.35 - 0.5 * (low - middle) - (middle - high)

    work = Formula("TREATY_SLIDING_SCALE", losses, premium, [[0.5, 0.35], [0.6, 0.3], [0.7, 0.2]])
    return Call(work, against(lambda: Lattices(compound(account), 0.7 * premium).read(commission)))


def swing_rate(account: Account) -> Call:
    slip = account.tower(1)[0]._replace(share=1, deductible=0, reinstatements=math.inf)
    mean = account.in_layer(slip.limit, slip.attachment)
    least, most = typed(0.6 * mean), typed(2.5 * mean)
    ceded = Formula("AGG_CEDED", *account.model, [[slip.limit, slip.attachment]])

    def truth() -> Truth:
        total = compound(account, slip.limit, slip.attachment)
        return truths.stop_loss(total, least / 1.25, (most - least) / 1.25).scaled(1.25, least)

    return Call(Formula("TREATY_SWING_PREMIUM", ceded, 1.25, least, most), against(truth))


def currency(account: Account) -> Call:
    risk = account.bounded()
    loading = typed(0.1 * risk.mean / risk.variance(), 2)
    factors = {"premium at 1/2": 1 / 2, "premium": 1}
    check = in_report(lambda: {key: risk.mean + loading * f * risk.variance() for key, f in factors.items()})
    return Call(Formula("PREMIUM_HOMOGENEITY", "variance", loading, None, None, _total(risk)), check)


def retained_deviation(account: Account) -> Call:
    retention = account.amount(0.05)
    work = Formula("RETENTION_SD", retention, *account.model)
    return Call(work, against(lambda: math.sqrt(account.variance(retention))))


def cost_curve(account: Account) -> Call:
    prices = market(account)

    def check(table: list[list]) -> Figures:
        rows = [list(map(asking.amount, row[:3])) for row in table[1:]]
        figures: Figures = []
        for retention, priority, cost in rows[len(rows) // 3 :: 6]:
            figures += zip((cost, prices.target), prices.cost_and_sd(retention, priority), strict=True)
        return figures

    return Call(Formula("RETENTION_CURVE", *account.model, *prices[1:]), check, _COST)


def firmness(account: Account) -> Call:
    """An end of the range costs 1% more than the advice."""
    prices = market(account)

    def check(report: list[list]) -> Figures:
        advice = [
            asking.amount(value) for _, value in Formula("RETENTION_OPT", *account.model, *prices[1:])()
        ]
        allowed = prices.cost_and_sd(*advice[:2])[0].scaled(1.01)
        lowest, highest = (asking.amount(value) for _, value in report[:2])
        inner = [end for end in (highest, lowest) if end < math.inf and account.size.tail(end) > 0]
        for end in inner:
            cost, beyond = prices.least_cost(end), prices.least_cost(1.001 * end)
            if cost and beyond:
                step = 0.001 * end / (beyond.value - cost.value)
                doubt = allowed.doubt + cost.doubt + 2 * _COST * cost.value
                return [(end, Truth(allowed.value - cost.value, doubt).scaled(step, end))]
        return []

    return Call(Formula("RETENTION_RANGE", *account.model, *prices[1:]), check, 1e-4)


def coefficient(account: Account) -> Call:
    risk = account.bounded()
    premium = typed(1.2 * risk.mean)
    check = against(lambda: truths.adjustment_coefficient(account, account.amount(0.002), premium))
    return Call(Formula("RUIN_COEFFICIENT", premium, *risk.model), check)


KINDS = (
    *(
        sum_of_lines,
        scenarios,
        structures,
        recursion,
        ceded_stop_loss,
        compared_stop_loss,
        modified_deviation,
    ),
    *(totals_as_if, from_totals, total_from_totals),
    *(approximate_probability, approximate_quantile, approximate_premium, normal_power),
    *(profit_commission, sliding_scale, swing_rate, currency),
    *(retained_deviation, cost_curve, firmness, coefficient),
)
