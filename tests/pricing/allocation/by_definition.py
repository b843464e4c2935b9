"""Sundt's schemes straight from their definitions, on listed or simulated years. It uses nothing of xlrisk."""

import numpy as np
from scipy import optimize

from tests.pricing.years import variance


def allocation(own, chances, limit, rates, premium, scheme, principle, deductible=0.0):
    """`own` has a row for each year: each one's losses in the layer. There is a rate for each reinstatement."""
    whole = own.sum(axis=1)
    part = own / np.maximum(whole, 1e-300)[:, None]
    left = np.maximum(whole - deductible, 0)
    slices = [np.clip(left - k * limit, 0, limit) for k in range(len(rates) + 1)]
    extra = sum((rate * used / limit for rate, used in zip(rates, slices, strict=False)), 0 * whole)
    free = next((k for k, rate in enumerate(rates) if rate), len(rates))
    bought = {"A": slices[0], "B": sum(slices[: free + 1]), "C": sum(slices), "D": left}[scheme] * part.T
    recoveries = (chances * sum(slices)) @ part
    premium = premium or recoveries.sum() / (1 + chances @ extra)
    if principle == "expected":
        initial = premium * (bought @ chances) / (bought @ chances).sum()
    else:
        factor, power = 1 + extra * (scheme == "C"), 0.5 if principle == "sd" else 1

        def unequal_loadings(initial):
            gains = [p * factor - claims for p, claims in zip(initial, bought, strict=True)]
            loadings = [chances @ gain / variance(gain, chances) ** power for gain in gains]
            return [*np.diff(loadings) * limit ** (2 * power - 1), initial.sum() / premium - 1]

        start = premium * (bought @ chances) / (bought @ chances).sum()
        initial = optimize.root(unequal_loadings, start, tol=1e-12).x
        assert np.abs(unequal_loadings(initial)).max() < 1e-10
    return {
        "share": initial / premium,
        "initial premium": initial,
        "expected recovery": recoveries,
        "expected reinstatement premium": (
            premium * (chances * extra) @ part if scheme in "AB" else initial * (chances @ extra)
        ),
    }
