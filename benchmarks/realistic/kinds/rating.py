"""Experience, exposure and credibility."""

import numpy as np

from benchmarks.realistic import asking, sizes
from benchmarks.realistic.accounts import YEARS, Account
from benchmarks.realistic.asking import Call, Formula, against, down, in_column, in_report, names
from benchmarks.realistic.checks import truths
from benchmarks.realistic.checks.lattices import summed
from benchmarks.realistic.kinds.core import risk_profile
from benchmarks.realistic.sizes import typed
from tests import by_hand

_PERIOD = [[YEARS[0], YEARS[-1]]]


def as_if(account: Account) -> Call:
    (losses, years), slips = account.listing(), account.tower(3)
    work = Formula("EXPERIENCE_AS_IF", down(losses), down(years), by_hand.cells(slips), _PERIOD)
    by_year = [losses[years == year] for year in YEARS]
    return Call(work, in_column("net", lambda: [own.sum() - by_hand.ceded(slips, own) for own in by_year]))


def indexed(account: Account) -> Call:
    losses, years = account.listing()
    levels = np.round(100 * np.cumprod(account.random.uniform(1.01, 1.08, len(YEARS) + 1)), 1)
    work = Formula(
        "EXPERIENCE_INDEX", down(losses), down(years), YEARS.stop, down([*YEARS, YEARS.stop], levels)
    )
    return Call(
        work, lambda rows: asking.beside(np.ravel(rows), losses * levels[-1] / levels[years - YEARS[0]])
    )


def yearly(account: Account) -> Call:
    (losses, years), threshold = account.listing(), account.amount(0.3)
    work = Formula("EXPERIENCE_YEARS", down(losses), down(years), _PERIOD, threshold)
    return Call(
        work, in_column("total", lambda: [losses[(years == y) & (losses > threshold)].sum() for y in YEARS])
    )


def bands(account: Account) -> Call:
    profile, slip, curve, risks = risk_profile(account)
    work = Formula("EXPOSURE_BANDS", profile[::-1], slip.limit, slip.attachment, 0.65, curve)
    return Call(work, in_column("loss in layer", lambda: [r.in_layer(*slip[:2]) for r in reversed(risks)]))


def exposure_model(account: Account) -> Call:
    profile, slip, curve, risks = risk_profile(account)
    slip = slip._replace(reinstatements=account.pick(1, 2, 5), rates=(1,))
    model = Formula("EXPOSURE_MODEL", profile, 0.65, curve, row="model")
    work = Formula("XL_PREMIUM", model, None, slip.limit, slip.attachment, *asking.terms(slip))
    return Call(work, against(lambda: truths.on_layer(summed(risks, *slip[:2]), slip, premium=True)))


def curve(account: Account) -> Call:
    fraction, c = account.figure(0.01, 0.9, 2), account.pick(1.5, 2, 3, 4, 5)
    size = sizes.on_curve(c, 1.0)
    return Call(Formula("EXPOSURE_CURVE", fraction, c), against(lambda: size.in_layer(fraction) / size.mean))


def increased_limit(account: Account) -> Call:
    basic, size = account.amount(0.2), account.size
    work = Formula("EXPOSURE_ILF", 5 * basic, basic, size.cells)
    return Call(work, against(lambda: size.in_layer(5 * basic) / size.in_layer(basic)))


def elimination(account: Account) -> Call:
    deductible, size = account.amount(0.5), account.size
    work = Formula("EXPOSURE_LER", deductible, size.cells, 20 * deductible)
    return Call(work, against(lambda: size.in_layer(deductible) / size.in_layer(20 * deductible)))


def _pareto_layers(account: Account) -> tuple[tuple[float, float], tuple[float, float, float]]:
    """A layer's terms, and those of a lower one with its expected loss."""
    low, high = account.tower(2)
    return high[:2], (*low[:2], typed(low.limit * account.figure(0.05, 0.5)))


def _extrapolated(alpha: float, layer: tuple, known: tuple) -> float:
    def area(limit: float, attachment: float) -> float:
        return (attachment + limit) ** (1 - alpha) - attachment ** (1 - alpha)

    return known[2] * area(*layer) / area(*known[:2])


def pareto_layer(account: Account) -> Call:
    (layer, known), alpha = _pareto_layers(account), account.figure(1.1, 3)
    work = Formula("EXPOSURE_PARETO_LAYER", *layer, alpha, *known)
    return Call(work, against(lambda: _extrapolated(alpha, layer, known)))


def pareto_alpha(account: Account) -> Call:
    layer, known = _pareto_layers(account)
    loss = typed(_extrapolated(account.figure(1.1, 3), layer, known))
    work = Formula("EXPOSURE_PARETO_ALPHA", *layer, loss, *known)
    return Call(work, lambda alpha: [(loss, _extrapolated(alpha, layer, known))])


def blend(account: Account) -> Call:
    prior = account.figures(account.mean / 100, account.mean, 5)
    own, within, between = prior * account.figures(0.3, 2, 5), (2 * prior) ** 2, (0.3 * prior) ** 2
    work = Formula("CREDIBILITY_BLEND", down(own), down(prior), 8.5, down(within), down(between))
    precisions = np.array([8.5 / within, 1 / between])
    return Call(work, in_column("blend", lambda: np.average([own, prior], 0, precisions)))


def _fleets(account: Account) -> tuple[list, dict]:
    """The cells of five years' loss ratios, and Bühlmann and Straub's figures for them."""
    count, random = account.whole_number(8, 2000), account.random
    weights = np.round(random.lognormal(5, 1, (count, 1)) * random.uniform(0.8, 1.2, (count, 5)))
    ratios = random.gamma(5, 0.13, (count, 1)) * random.gamma(weights / 5, 5 / weights)
    volumes, own = weights.sum(axis=1), np.average(ratios, 1, weights)
    within = np.sum(weights * (ratios - own[:, None]) ** 2) / (4 * count)
    spread = volumes @ (own - np.average(own, weights=volumes)) ** 2 - (count - 1) * within
    between = max(spread / (volumes.sum() - volumes @ volumes / volumes.sum()), 0)
    trust = volumes * between / (volumes * between + within)
    premiums = trust * own + (1 - trust) * np.average(own, weights=trust if between else volumes)
    cells = [down(names("Fleet", np.repeat(range(count), 5))), down(ratios.ravel()), down(weights.ravel())]
    return cells, {"premium": premiums, "variance within": within, "variance between": between}


def credibility(account: Account) -> Call:
    cells, truth = _fleets(account)
    return Call(Formula("CREDIBILITY_PREMIUM", *cells), in_column("premium", lambda: truth["premium"]))


def variances(account: Account) -> Call:
    cells, truth = _fleets(account)
    del truth["premium"]
    return Call(Formula("CREDIBILITY_REPORT", *cells), in_report(lambda: truth))


KINDS = (
    *(as_if, indexed, yearly, bands, exposure_model, curve, increased_limit, elimination),
    *(pareto_layer, pareto_alpha, blend, credibility, variances),
)
