"""Sizes of loss, each as a user gives it and as closed forms that use nothing of xlrisk's."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special

import udfs

Array = np.ndarray
Random = np.random.Generator


class Size(NamedTuple):
    """`limited_square` is E min(X, cap)², and `tail` is P(X > amount)."""

    kind: str
    cells: Any
    limited_mean: Callable[[Array], Array]
    limited_square: Callable[[float], float]
    tail: Callable[[Array], Array]
    draw: Callable[[Random, int], Array]
    has_atoms: bool = False

    @property
    def mean(self) -> float:
        return self.in_layer(math.inf)

    def in_layer(self, limit: float, attachment: float = 0.0) -> float:
        return float(np.diff(self.limited_mean(np.array([attachment, min(attachment + limit, 1e200)])))[0])

    def square_in_layer(self, limit: float, attachment: float = 0.0) -> float:
        squares = self.limited_square(min(attachment + limit, 1e140)) - self.limited_square(attachment)
        return float(squares - 2 * attachment * self.in_layer(limit, attachment))


def between(random: Random, low: float, high: float) -> float:
    """Every order of magnitude is as likely as another."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def typed(amount: float, digits: int = 3) -> float:
    """As a person would type it, such as 2,350,000."""
    return float(f"{amount:.{digits}g}")


def _smooth(kind: str, text: str, limited: Callable, tail: Callable, draw: Callable) -> Size:
    return Size(kind, text, partial(limited, 1), partial(limited, 2), tail, draw)


def lognormal(random: Random, scale: float) -> Size:
    return lognormal_of(round(math.log(scale), 2), round(random.uniform(0.6, 2), 2))


def lognormal_of(meanlog: float, sdlog: float) -> Size:
    def score(amount: Array) -> Array:
        return (np.log(np.maximum(amount, 1e-300)) - meanlog) / sdlog

    def tail(amount: Array) -> Array:
        return special.ndtr(-score(amount))

    def limited(power: int, cap: Array) -> Array:
        whole = math.exp(power * meanlog + (power * sdlog) ** 2 / 2)
        return whole * special.ndtr(score(cap) - power * sdlog) + cap**power * tail(cap)

    text = f"Lognormal({meanlog}; {sdlog})"
    return _smooth("lognormal", text, limited, tail, lambda random, n: random.lognormal(meanlog, sdlog, n))


def gamma(random: Random, scale: float) -> Size:
    shape = typed(between(random, 0.4, 4))

    def tail(amount: Array) -> Array:
        return special.gammaincc(shape, amount / scale)

    def limited(power: int, cap: Array) -> Array:
        whole = special.poch(shape, power) * scale**power
        return whole * special.gammainc(shape + power, cap / scale) + cap**power * tail(cap)

    text = f"Gamma({shape}; {scale!r})"
    return _smooth("gamma", text, limited, tail, lambda random, n: random.gamma(shape, scale, n))


def pareto(random: Random, scale: float) -> Size:
    return pareto_of(round(random.uniform(1.2, 3), 2), scale)


def pareto_of(alpha: float, scale: float) -> Size:
    def tail(amount: Array) -> Array:
        return np.maximum(amount / scale, 1) ** -alpha

    def limited(power: int, cap: Array) -> Array:
        above = special.boxcox(np.maximum(cap / scale, 1), power - alpha)
        return np.minimum(cap, scale) ** power + power * scale**power * above

    text = f"Pareto({alpha}; {scale!r})"
    return _smooth("Pareto", text, limited, tail, lambda random, n: scale * (1 + random.pareto(alpha, n)))


def swiss_re(random: Random, scale: float) -> Size:
    return on_curve(float(random.choice([1.5, 2, 3, 4, 5])), typed(30 * scale))


def on_curve(c: float, insured: float) -> Size:
    """The formulas are Bernegger's (1997)."""
    b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))

    def limited_mean(cap: Array) -> Array:
        curve = np.log1p((1 - g * b) * np.expm1(np.minimum(cap / insured, 1) * math.log(b)) / (1 - b))
        return insured * curve * (1 - b) / (math.log(b) * (1 - g * b))

    def tail(amount: Array) -> Array:
        share = np.minimum(amount / insured, 1)
        return (share < 1) * (1 - b) / ((g - 1) * b ** (1 - share) + 1 - g * b)

    def limited_square(cap: float) -> float:
        return integrate.quad(lambda x: 2 * x * tail(x), 0, min(cap, insured), epsrel=1e-11, limit=200)[0]

    def draw(random: Random, count: int) -> Array:
        chance = np.maximum(random.random(count), 1 / g)
        return insured * (1 - np.log(((1 - b) / chance - 1 + g * b) / (g - 1)) / math.log(b))

    return Size(
        "Swiss Re curve", udfs.SEV_SWISS_RE(c, insured), limited_mean, limited_square, tail, draw, True
    )


def _mixed(kind: str, cells: Any, body: Size, tail: Size, weight: float) -> Size:
    return Size(
        kind,
        cells,
        lambda cap: (1 - weight) * body.limited_mean(cap) + weight * tail.limited_mean(cap),
        lambda cap: (1 - weight) * body.limited_square(cap) + weight * tail.limited_square(cap),
        lambda amount: (1 - weight) * body.tail(amount) + weight * tail.tail(amount),
        lambda random, n: np.where(random.random(n) < weight, tail.draw(random, n), body.draw(random, n)),
        body.has_atoms,
    )


def mixture(random: Random, scale: float) -> Size:
    body, tail = lognormal(random, scale), pareto(random, typed(scale * between(random, 3, 30)))
    weight = typed(between(random, 0.01, 0.2), 2)
    text = udfs.SEV_MIXTURE([[body.cells], [tail.cells]], [[1 - weight], [weight]])
    return _mixed("mixture", text, body, tail, weight)


def _capped(random: Random, scale: float, index: float) -> Size:
    whole = (lognormal, pareto)[random.integers(2)](random, scale)
    limit = typed(scale * between(random, 5, 300), 2)
    return capped(whole, limit, index)


def capped(whole: Size, limit: float, index: float = 1) -> Size:
    text = udfs.SEV_LAYER(whole.cells, limit)
    return Size(
        "policy limit" if index == 1 else "indexed cap",
        text if index == 1 else udfs.SEV_SCALED(text, index),
        lambda cap: index * whole.limited_mean(np.minimum(cap / index, limit)),
        lambda cap: index**2 * whole.limited_square(min(cap / index, limit)),
        lambda amount: (amount < index * limit) * whole.tail(amount / index),
        lambda random, n: index * np.minimum(whole.draw(random, n), limit),
        True,
    )


def policy_limit(random: Random, scale: float) -> Size:
    return _capped(random, scale, 1)


def indexed_cap(random: Random, scale: float) -> Size:
    return _capped(random, scale, (1 + round(random.uniform(0.02, 0.08), 3)) ** int(random.integers(1, 6)))


def observed(random: Random, scale: float) -> Array:
    """From 40 to 10,000 losses, in whole units or in cents."""
    source = (lognormal, pareto)[random.integers(2)](random, scale)
    losses = source.draw(random, round(between(random, 40, 10_000)))
    return np.maximum(losses.round(2 * random.integers(2)), 1)


def listed(losses: Array, weights: Array | None = None) -> Size:
    order = np.argsort(losses)
    ordered, chances = losses[order], np.ones(losses.size) if weights is None else weights[order]
    sums = np.append(0, (ordered * chances).cumsum()) / chances.sum()
    tails = np.append(chances[::-1].cumsum()[::-1], 0) / chances.sum()

    def limited_mean(cap: Array) -> Array:
        below = np.searchsorted(ordered, cap)
        return sums[below] + cap * tails[below]

    return Size(
        "listing",
        losses[:, None].tolist(),
        limited_mean,
        lambda cap: np.average(np.minimum(losses, cap) ** 2, weights=weights),
        lambda amount: tails[np.searchsorted(ordered, amount, "right")],
        lambda random, n: random.choice(losses, n, p=None if weights is None else weights / weights.sum()),
        True,
    )


def listing(random: Random, scale: float) -> Size:
    return listed(observed(random, scale))


def spliced(random: Random, scale: float) -> Size:
    losses = observed(random, scale)
    threshold = typed(np.quantile(losses, random.uniform(0.8, 0.95)))
    tail = pareto(random, threshold)
    text = udfs.SEV_SPLICE(losses[:, None].tolist(), tail.cells, threshold)
    body = listed(losses[losses <= threshold])
    return _mixed("spliced listing", text, body, tail, float(np.mean(losses > threshold)))


FAMILIES = (lognormal, gamma, pareto, swiss_re, mixture, policy_limit, indexed_cap, listing, spliced)
