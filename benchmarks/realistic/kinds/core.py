"""The daily work of pricing treaties and whole years, where the hard calls are."""

import math
from functools import partial

import numpy as np
from scipy import special, stats

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import YEARS, Account, Risk
from benchmarks.realistic.asking import Call, Figures, Formula, against, column, down, in_column, in_report
from benchmarks.realistic.checks import texts, towers, truths
from benchmarks.realistic.checks.lattices import Lattice, compound, mixed
from benchmarks.realistic.checks.retentions import Market
from benchmarks.realistic.checks.truths import Lattices, Truth, past_quantile
from benchmarks.realistic.sizes import between, typed
from tests import by_hand
from tests.by_hand import Slip

_LEVEL = 0.995


def _level(account: Account) -> float:
    return account.pick(0.9, 0.99, 0.995, 0.995, 0.999)


def _gross(account: Account, level: float, least: float = 0.0) -> Lattices:
    return past_quantile(compound(account), level, account.mean, least)


def stop_loss(account: Account) -> Call:
    priority = account.priority()
    limit = account.pick(math.inf, typed(priority * between(account.random, 0.2, 2)))
    work = Formula("AGG_STOPLOSS", priority, *account.model, asking.cell(limit))
    return Call(work, against(lambda: truths.stop_loss(compound(account), priority, limit)))


def probability(account: Account) -> Call:
    amount, name = account.priority(), account.pick("AGG_TAIL", "AGG_CDF")

    def truth() -> Truth:
        resolution = asking.RESOLUTION * ("listing" in account.size.kind)
        tail = Lattices(compound(account), 1.01 * amount).tail(amount, resolution)
        return tail if name == "AGG_TAIL" else tail.scaled(-1, 1)

    return Call(Formula(name, amount, *account.model), against(truth))


def quantile(account: Account) -> Call:
    level = _level(account)
    check = against(lambda: _gross(account, level).quantile(level))
    return Call(Formula("AGG_QUANTILE", level, *account.model), check, asking.of_quantile(account))


def tvar(account: Account) -> Call:
    level = _level(account)
    return Call(
        Formula("AGG_TVAR", level, *account.model), against(lambda: _gross(account, level).tvar(level))
    )


def layer(account: Account) -> Call:
    (slip,) = account.tower(1)
    work = Formula("XL_PREMIUM", *account.model, slip.limit, slip.attachment, *asking.terms(slip))
    return Call(work, against(lambda: truths.layer(account, slip, premium=True)))


def programme(account: Account) -> Call:
    slips = account.tower(account.pick(1, 2, 3, 4, 5))
    name, *rest = account.pick(
        ("XL_PROGRAMME", by_hand.cells(slips)),
        ("XL_PROGRAMME", by_hand.cells(slips), "sd", 0.05),
        ("TREATY_RESULT", asking.offered(account, slips)),
    )
    check = in_column("expected loss", lambda: [truths.layer(account, s).scaled(s.share) for s in slips])
    return Call(Formula(name, *account.model, *rest), check)


def _allowing_for_sampling(truth: Truth, total: Formula, level: float, measure: str) -> Truth:
    """A total whose text says that it is simulated is held to five of its stated standard errors."""
    if not (text := total()).startswith("Simulated"):
        return truth
    (error,) = column(Formula("AGG_COMPARE", [["Total", text]], level)(), f"standard error of {measure}")
    return Truth(truth.value, truth.doubt + 5 * error)


def tower(account: Account) -> Call:
    slips, level = account.tower(account.pick(1, 2, 2, 3, 4)), account.pick(0.99, 0.995)
    total, measure = account.pick("AGG_NET", "AGG_NET", "AGG_CEDED"), account.pick("AGG_TVAR", "AGG_QUANTILE")
    text = Formula(total, *account.model, by_hand.cells(slips))

    def truth() -> Truth:
        found = past_quantile(towers.tower(account, slips, ceded=total == "AGG_CEDED"), level, account.mean)
        if measure == "AGG_TVAR":
            return _allowing_for_sampling(found.tvar(level), text, level, "TVaR")
        return _allowing_for_sampling(found.quantile(level), text, level, "VaR")

    work = Formula(measure, level, text)
    return Call(
        work, against(truth), asking.PROMISE if measure == "AGG_TVAR" else asking.of_quantile(account)
    )


def _tvar_with_reinstatements(risk: Risk, slips: list[Slip], premiums: list[float]) -> Truth:
    most = risk.mean + 5 * sum(premiums)  # No slip has more paid reinstatements.
    return past_quantile(towers.tower(risk, slips, premiums=premiums), _LEVEL, most).tvar(_LEVEL)


def cost(account: Account) -> Call:
    slips = account.tower(account.pick(1, 2, 3))
    cells = asking.offered(account, slips)
    premiums, text = column(cells, "offered premium"), Formula("AGG_COST", *account.model, cells)

    def truth() -> Truth:
        exact = _tvar_with_reinstatements(account, slips, premiums).scaled(1, sum(premiums))
        return _allowing_for_sampling(exact, text, _LEVEL, "TVaR")

    return Call(Formula("AGG_TVAR", _LEVEL, text), against(truth))


def deductible(account: Account) -> Call:
    each = account.amount(account.random.uniform(0.05, 0.6))
    kept = account.in_layer(each)
    most = typed(max(kept, each) * between(account.random, 1.05, 2))

    def truth() -> Truth:
        return truths.stop_loss(compound(account, each), most).scaled(-1 / account.mean, kept / account.mean)

    return Call(
        Formula("DEDUCTIBLE_REBATE", each, account.size.cells, most, account.frequency), against(truth)
    )


def inverse(account: Account) -> Call:
    """The term that is found is priced again by the independent method."""
    (slip,), share = account.tower(1), account.figure(0.03, 0.5, 2)
    premium = typed(share * account.mean)

    def priority() -> Call:
        work = Formula("STOPLOSS_PRIORITY", premium, *account.model)
        return Call(work, lambda found: [(premium, truths.stop_loss(compound(account), found))])

    def attachment() -> Call:
        price = typed(0.9 * truths.layer(account, slip, premium=True).value)
        work = Formula("XL_ATTACHMENT", price, *account.model, slip.limit, *asking.terms(slip))
        return Call(
            work, lambda at: [(price, truths.layer(account, slip._replace(attachment=at), premium=True))]
        )

    def rebate() -> Call:
        work = Formula("DEDUCTIBLE_AMOUNT", share, account.size.cells)
        return Call(work, lambda found: [(share, account.in_layer(found) / account.mean)])

    return account.pick(priority, attachment, rebate)()._replace(accuracy=2 * asking.PROMISE)


def experience(account: Account) -> Call:
    losses = account.size.draw(account.random, account.whole_number(40, 10_000))
    slips, years = account.tower(3), account.random.integers(YEARS.start, YEARS.stop, losses.size)
    costs = [np.mean([s.share * s.paid(losses[years == year]) for year in YEARS]) for s in slips]
    work = Formula(
        "EXPERIENCE_BURN", down(losses), down(years), by_hand.cells(slips), [[YEARS[0], YEARS[-1]]]
    )
    return Call(work, in_column("burning cost", lambda: costs))


def large_losses(account: Account) -> tuple[np.ndarray, list[list[int]], float, float, list[Slip]]:
    """A listing, its years, a threshold, the largest possible loss, and two layers."""
    losses = sizes.observed(account.random, account.scale)
    threshold = typed(np.quantile(losses, max(0.5, 1 - 150 / losses.size)))
    years = account.random.integers(YEARS.start, YEARS.stop, (losses.size, 1)).tolist()
    slips = [Slip(typed(n * threshold), typed(n * threshold), reinstatements=2) for n in (2, 5)]
    return losses, years, threshold, typed(max(5 * losses.max(), 20 * threshold)), slips


def under_scenarios(model: Formula, slips: list[Slip]) -> list[Truth]:
    weights, risks = texts.scenarios(model())
    totals = (mixed(weights, [compound(risk, s.limit, s.attachment) for risk in risks]) for s in slips)
    return list(map(truths.on_layer, totals, slips))


def fitted(account: Account) -> Call:
    """A model's prices are checked for the scenarios in its text. benchmarks/coverage.py tries the fit itself."""
    losses, years, threshold, largest, slips = large_losses(account)
    model = Formula("FIT_MODEL", down(losses), years, threshold, largest_loss=largest)
    expected_losses = partial(under_scenarios, model, slips)

    def net_tvar() -> Truth:
        weights, risks = texts.scenarios(model())
        # A layer that cedes nothing fills the gap between the two.
        start = slips[0].attachment + slips[0].limit
        whole = [slips[0], Slip(slips[1].attachment - start, start, share=0), slips[1]]
        total = mixed(weights, [towers.tower(risk, whole) for risk in risks])
        return past_quantile(total, _LEVEL, np.average([risk.mean for risk in risks], 0, weights)).tvar(
            _LEVEL
        )

    def criteria(table: list[list]) -> Figures:
        found = dict(zip(column(table, "family"), column(table, "AIC"), strict=True))
        families = {"Lognormal": stats.lognorm, "Gamma": stats.gamma}
        fits = {name: family(*family.fit(losses, floc=0)) for name, family in families.items()}
        return [(found[name], 4 - 2 * fit.logpdf(losses).sum()) for name, fit in fits.items()]

    cells = by_hand.cells(slips)
    return account.pick(
        Call(Formula("XL_PROGRAMME", model, programme=cells), in_column("expected loss", expected_losses)),
        Call(Formula("AGG_TVAR", _LEVEL, Formula("AGG_NET", model, programme=cells)), against(net_tvar)),
        Call(Formula("FIT_RANK", down(losses)), criteria),
    )


def risk_profile(account: Account) -> tuple[list[list[float]], Slip, float, list[Risk]]:
    """Its rows, a layer, its curve, and each band's losses at a loss ratio of 65%."""
    insured = [typed(account.scale * 1.7**band) for band in range(account.pick(5, 12, 20))]
    profile = [[top, typed(top * between(account.random, 0.1, 3))] for top in insured]
    slip, curve = Slip(typed(insured[2] * 1.3), insured[1]), account.pick(1.5, 2, 3, 4, 5)
    bands = [(premium, sizes.on_curve(curve, top)) for top, premium in profile]
    return profile, slip, curve, [Risk(0.65 * premium / size.mean, 1, size) for premium, size in bands]


def exposure(account: Account) -> Call:
    profile, slip, curve, bands = risk_profile(account)
    work = Formula("EXPOSURE_RATE", profile, slip.limit, slip.attachment, 0.65, curve)
    return Call(work, against(lambda: sum(band.in_layer(slip.limit, slip.attachment) for band in bands)))


def allocation(account: Account) -> Call:
    slip, severity = account.tower(1)[0]._replace(deductible=0), asking.text_of(account)
    counts = [typed(account.count * part) for part in account.random.dirichlet([2] * account.pick(2, 4, 8))]
    parts = [[f"Part {number}", count, severity] for number, count in enumerate(counts)]

    def premiums() -> list[Truth]:
        whole = truths.layer(Risk(sum(counts), 1, account.size), slip, premium=True)
        return [whole.scaled(count / sum(counts)) for count in counts]

    work = Formula("XL_ALLOC", parts, slip.limit, slip.attachment, *asking.terms(slip)[:2])
    return Call(work, in_column("initial premium", premiums))


def market(account: Account) -> Market:
    """The target is the stability of keeping nine losses in ten whole."""
    kept = np.minimum(account.size.draw(account.random, 5000), account.amount(0.1))
    target = typed(math.sqrt(account.count * (kept.var() + account.dispersion * kept.mean() ** 2)))
    return Market(account, target, 0.2, 0.3)


def retention(account: Account) -> Call:
    slip = account.tower(1)[0]._replace(share=1, deductible=0)
    limits = [[typed(slip.limit * factor)] for factor in (1, 2, 4)]
    attachments = [[typed(slip.attachment * factor)] for factor in (0.7, 1, 1.3)]
    prices = market(account)

    def frontier(table: list[list]) -> Figures:
        """Three of the nine layers, with each limit and each attachment among them."""
        figures: Figures = []
        for limit, attachment, cost, risk, *_ in table[1::4]:
            tried = slip._replace(limit=limit, attachment=attachment)
            paid, initial = (truths.layer(account, tried, premium=p).scaled(1.3) for p in (False, True))
            net = _tvar_with_reinstatements(account, [tried], [initial.value])
            figures += [(risk, net.scaled(1, initial.value - paid.value)), (cost, paid)]
        return figures

    def cheapest(report: list[list]) -> Figures:
        """The advice costs what it says, meets the target, and is no dearer than retentions around it."""
        retention, priority, cost = (asking.amount(value) for _, value in report[:3])
        priced, sd = prices.cost_and_sd(retention, priority)
        near = retention if retention < math.inf else account.amount(0.001)
        rivals = filter(None, (prices.least_cost(near * factor) for factor in (0.6, 0.9, 1.1, 2, 5)))
        return [
            (cost, priced),
            *([(prices.target, sd)] if cost else []),
            *((cost, rival) for rival in rivals if rival.value < cost),
        ]

    layers = Formula("RETENTION_FRONTIER", *account.model, limits, attachments, *asking.terms(slip)[:2], 0.3)
    return account.pick(
        Call(layers, frontier, 1e-5),
        Call(Formula("RETENTION_OPT", *account.model, *prices[1:]), cheapest, 2e-6),
    )


def _by_principle(account: Account, principle: str, parameter: float) -> Truth:
    if principle == "wang":
        return truths.distorted(
            account, lambda tail: special.ndtr(special.ndtri(np.minimum(tail, 1)) + parameter)
        )
    if principle == "dual":
        return truths.distorted(
            account, lambda tail: -np.expm1(special.xlog1py(parameter, -np.minimum(tail, 1)))
        )
    tail_value = _gross(account, 0.99).tvar(0.99)
    if principle == "tvar":
        return tail_value
    return tail_value.scaled(parameter / (1 + parameter), account.mean / (1 + parameter))


def _net_of_stop_loss(account: Account, priority: float, share: float) -> Truth:
    """The cover's limit is its priority. A TVaR is the least of q + E(net − q)⁺ / (1 − level)."""

    def read(on: Lattice) -> float:
        amounts = np.union1d(on.amounts, [priority, 2 * priority])
        net = amounts - share * np.clip(amounts - priority, 0, priority)
        ceded = on.excess(np.maximum(amounts, priority)) - on.excess(np.maximum(amounts, 2 * priority))
        return (net + (on.excess(amounts) - share * ceded) / (1 - _LEVEL)).min()

    found = _gross(account, _LEVEL, 2 * priority)
    return found.read(read, found.doubt_in_premium(found.finest.quantile(_LEVEL)) / (1 - _LEVEL))


def whole_year(account: Account) -> Call:
    priority, each, premium = account.priority(), account.amount(0.02), typed(1.2 * account.mean)
    years = () if account.dispersion == 1 else (5,)  # Ruin at any moment needs a Poisson count.
    resolution = asking.RESOLUTION * ("listing" in account.size.kind)
    check = partial(truths.ruin_within, years=5, resolution=resolution) if years else truths.ruin_ever
    ruin = partial(check, account, priority, premium)
    principle = account.pick(("wang", 0.3), ("tvar", 0.99), ("cost_of_capital", 0.06), ("dual", 2))

    def summary() -> dict:
        return {"TVaR": _gross(account, _LEVEL).tvar(_LEVEL), "mean": account.mean}

    def employer() -> list[Truth]:
        """The level of all claims is lognormal, with a mean of 1 and a cv of 5%."""
        scores, sdlog = np.linspace(-7, 7, 4001), math.sqrt(math.log1p(0.05**2))
        levels, attachment = np.exp(sdlog * scores - sdlog**2 / 2), 1.25 * account.in_layer(each)
        found, weights = Lattices(compound(account, each), attachment / levels[0]), stats.norm.pdf(scores)

        def premium(on: Lattice) -> float:
            return np.average(levels * on.excess(attachment / levels), weights=weights)

        return [found.read(premium, found.doubt_in_premium())]

    return account.pick(
        Call(Formula("AGG_SUMMARY", *account.model), in_report(summary)),
        Call(
            Formula("STOPLOSS_EMPLOYER", *account.model, each, 1.25), in_column("aggregate premium", employer)
        ),
        Call(
            Formula("PREMIUM_PRINCIPLE", Formula("AGG_COMPOUND", *account.model), *principle),
            against(partial(_by_principle, account, *principle)),
        ),
        Call(Formula("RUIN_PROBABILITY", priority, premium, *account.model, *years), against(ruin)),
        Call(
            Formula("AGG_TVAR", _LEVEL, Formula("STOPLOSS_NET", priority, *account.model, priority, 0.9)),
            against(partial(_net_of_stop_loss, account, priority, 0.9)),
        ),
    )


KINDS = (
    *(stop_loss, probability, quantile, tvar, layer, programme, tower, deductible) * 2,
    *(inverse, whole_year) * 2,
    *(cost, experience, fitted, exposure, allocation, retention),
)
