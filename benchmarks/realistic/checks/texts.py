"""The risks that a fitted model's text describes, read with no parser of xlrisk's."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.sizes import Array, Size

_TOKEN = re.compile(r"\w+=|[A-Z]\w*\(|[\[\])]|[-+.\w]+")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def parsed(text: str) -> dict[str, Any]:
    """Each form becomes a dict of its arguments, with its name under "form"."""
    tokens = iter(_TOKEN.findall(text))

    def value(token: str) -> Any:
        if token == "[":
            return [value(item) for item in iter(tokens.__next__, "]")]
        if token.endswith("("):
            return {
                "form": token[:-1],
                **{key[:-1]: value(next(tokens)) for key in iter(tokens.__next__, ")")},
            }
        return float(token.replace("unlimited", "inf"))

    return value(next(tokens))


def log_tail(size: dict[str, Any], amount: Array) -> Array:
    match size:
        case {"form": "Pareto", "alpha": alpha, "threshold": threshold}:
            return -alpha * np.log(np.maximum(amount / threshold, 1))
        case {"form": "PiecewisePareto", "alphas": alphas, "thresholds": starts}:
            pieces = zip(alphas, starts, [*starts[1:], math.inf], strict=True)
            return -sum(alpha * np.log(np.clip(amount, start, end) / start) for alpha, start, end in pieces)
        case {"form": "GPD", "xi": xi, "scale": scale, "threshold": threshold}:
            return -special.xlog1py(1, np.maximum(xi * np.maximum(amount - threshold, 0) / scale, -1)) / xi
        case {"form": "Lognormal", "meanlog": meanlog, "sdlog": sdlog}:
            return special.log_ndtr((meanlog - np.log(amount)) / sdlog)
        case {"form": "Weibull", "shape": shape, "scale": scale}:
            return -((amount / scale) ** shape)
        case {"form": "Truncated", "severity": whole, "lower": lower, "upper": math.inf}:
            return log_tail(whole, np.maximum(amount, lower)) - log_tail(whole, lower)
        case {"form": "Splice", "body": body, "tail": tail, "threshold": start} if len(size) == 4:
            above = log_tail(tail, np.maximum(amount, start)) - log_tail(tail, start)
            return log_tail(body, np.minimum(amount, start)) + above
    raise NotImplementedError(f"the benchmark has no tail for {size}")


def _bends(size: dict[str, Any]) -> list[float]:
    within = (bend for part in size.values() if isinstance(part, dict) for bend in _bends(part))
    return [*size.get("thresholds", []), size.get("threshold", 0), *within]


def by_quadrature(size: dict[str, Any], threshold: float, largest: float) -> Size:
    """Losses from the threshold up, capped at the largest."""
    bends = np.clip(_bends(size), threshold, largest)
    knots = np.union1d(np.geomspace(threshold, largest, 4000), bends)

    def tail(amount: Array) -> Array:
        return np.exp(log_tail(size, np.maximum(amount, threshold))) * (amount < largest)

    def areas(height: Callable, start: Array, end: Array) -> Array:
        half = (end - start) / 2
        return half * (height((start + half)[..., None] + half[..., None] * _NODES) @ _WEIGHTS)

    def integral(height: Callable) -> Callable[[Array], Array]:
        sums = np.append(0, areas(height, knots[:-1], knots[1:]).cumsum())

        def up_to(cap: Array) -> Array:
            end = np.clip(cap, threshold, largest)
            last = np.searchsorted(knots, end, "right") - 1
            return sums[last] + areas(height, knots[last], end)

        return up_to

    mean, square = integral(tail), integral(lambda amount: 2 * amount * tail(amount))
    return Size(
        size["form"],
        None,
        lambda cap: np.minimum(cap, threshold) + mean(cap),
        lambda cap: min(cap, threshold) ** 2 + square(cap),
        tail,
        None,
        True,
    )


def scenarios(text: str) -> tuple[list[float], list[Risk]]:
    """The weights and the risks of FIT_MODEL's text."""
    whole = parsed(text)
    model, threshold = whole["total"], whole["threshold"]
    count = model["frequency"]
    sizes = [by_quadrature(size, threshold, model["largest_loss"]) for size in model["severities"]]
    return model["weights"], [Risk(count["mean"], count.get("variance_ratio", 1.0), size) for size in sizes]
