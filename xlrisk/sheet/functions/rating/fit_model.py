"""FIT_MODEL: next year's losses from a listing, with all that it leaves uncertain; and the range of a price."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats
from xlrisk.contracts import ExcessOfLoss, Placement
from xlrisk.errors import DomainError, KindError, within
from xlrisk.fitting import observations
from xlrisk.fitting.counts import CountHistory, CountPosterior
from xlrisk.fitting.posterior import USUAL_TAILS, SeverityPosterior, market_prior
from xlrisk.fitting.tail_families import TAIL_FAMILIES, AlphaPrior
from xlrisk.pricing.pacing import paced
from xlrisk.pricing.treaty.fitted_model import FittedModel
from xlrisk.sheet.core.cells import OMITTED
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.distributions.fit_severity import CATEGORY, LIMIT, read_families
from xlrisk.sheet.functions.rating.arguments import YEAR_START, Years
from xlrisk.sheet.functions.rating.experience import (
    EXPOSURE,
    LOSSES,
    PERIOD,
    TARGET,
    YEARS,
    listed_experience,
)
from xlrisk.sheet.functions.treaty.programme_rows import PROGRAMME
from xlrisk.sheet.reading import lines, patterns, range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.periods import YearStart
from xlrisk.sheet.text.writing import call_text

_MOST_LOSSES_KEPT = 20_000  # A kept fit then holds a megabyte or two.


def _posterior(
    listed: bytes, threshold: float, families: tuple[str, ...], prior: AlphaPrior
) -> SeverityPosterior:
    amounts, caps = np.frombuffer(listed).reshape(2, -1)
    return SeverityPosterior(observations.individual(amounts, threshold, caps), families, prior)


# A workbook asks for a model and for its range, and both search for the same scenarios.
_recent_posterior = lru_cache(maxsize=8)(_posterior)


class _Basis:
    """It holds all that a fit needs besides the listing and the threshold."""

    def __init__(
        self,
        families: Sequence[str] = USUAL_TAILS,
        period: Years | None = None,
        exposure: lines.Line | None = None,
        target_exposure: float | None = None,
        largest_loss: float = math.inf,
        limit: lines.Line | None = None,
        prior_alpha: float | None = None,
        prior_sd: float | None = None,
        development: patterns.Pattern | None = None,
        year_start: YearStart | None = None,
    ) -> None:
        self.families, self.prior = families, market_prior(prior_alpha, prior_sd)
        self.period, self.exposure, self.target_exposure = period, exposure, target_exposure
        self.largest_loss, self.limit, self.development = largest_loss, limit, development
        self.year_start = year_start

    def fitted(self, losses: lines.Line, years: Years, threshold: float) -> tuple[int, FittedModel]:
        """Returns the number of losses used, and the model."""
        checks.positive("threshold", threshold)
        sized = self.period, self.exposure, self.target_exposure
        experience = listed_experience(losses, years, *sized, None, self.development, self.year_start)
        if self.period is None:
            experience.require_plain_period()
        amounts, dated = losses.values, losses.beside(years.of_treaty(self.year_start))
        used = observations.is_reported(amounts, threshold) & np.isin(dated, experience.period)
        if not used.any():
            raise DomainError("no loss of the period is above it", "threshold", threshold)
        caps = losses.for_each(self.limit, math.inf)
        # The model itself caps a loss there, so one that stands at it may have been larger.
        caps = np.where(amounts == self.largest_loss, np.minimum(caps, amounts), caps)
        posterior = _recent_posterior if used.sum() <= _MOST_LOSSES_KEPT else _posterior
        listed = np.array([amounts[used], caps[used]], float).tobytes()
        sizes = posterior(listed, threshold, tuple(self.families), self.prior)
        counts = experience.above(threshold)[0]
        history = CountHistory(counts, experience.exposure, experience.target, reported=experience.developed)
        return int(used.sum()), FittedModel(CountPosterior(history), sizes, self.largest_loss)


_BASIS = Group(
    _Basis,
    Argument(
        "families",
        read_families,
        f"Any of {', '.join(TAIL_FAMILIES)}: a range, or a list with commas. The first three if omitted. "
        "One alone holds from the threshold up.",
    ),
    PERIOD,
    EXPOSURE,
    TARGET,
    Argument(
        "largest_loss",
        readers.limit,
        "The amount at which next year's losses are capped, such as the highest policy limit. A mean, a TVaR "
        "or an unlimited cover needs it.",
    ),
    LIMIT,
    Argument(
        "prior_alpha", readers.number, "The market's Pareto alpha for such losses, to weigh with the listing."
    ),
    Argument(
        "prior_sd",
        readers.number,
        "How far this portfolio's alpha may lie from the market's, as a standard deviation. The prior is worth "
        "(prior_alpha / prior_sd)² losses.",
    ),
    Argument(
        "development",
        patterns.development,
        "The share of each year's count that is reported so far, or its factor to ultimate: beside the period, "
        "beside the years, or by age.",
    ),
    YEAR_START,
)
_INVENTED = (
    [[loss] for loss in (131, 610, 105, 228, 156, 112, 335, 140, 1150, 171, 118, 260, 195, 420)],
    [[2019 + place * 6 // 14] for place in range(14)],
)


@worksheet_function(
    CATEGORY,
    LOSSES,
    YEARS,
    Argument(
        "threshold",
        readers.number,
        "The amount above which losses are modelled. The indexed listing must be complete above it in every year.",
    ),
    _BASIS,
    example=(*_INVENTED, 100, "Pareto", OMITTED, OMITTED, OMITTED, 5000),
)
def fit_model(losses: lines.Line, years: Years, threshold: float, basis: _Basis) -> str:
    """Next year's losses above the threshold, with the uncertainty of their count, parameters and family. Any
    AGG_ or XL_ function takes the text in place of the frequency.

    Each year draws all its losses from one of its severities. Families are weighted by how well they explain
    the largest 100 losses, so no price jumps when another fits best, and a low threshold does no harm. It knows
    of no loss under the threshold, so a layer that attaches lower is an error. FIT_MODEL_RANGE gives each layer's
    interval, and the families' weights.
    """
    _, model = basis.fitted(losses, years, threshold)
    severities, weights = model.scenarios
    total = call_text(
        "Predictive",
        frequency=model.count.frequency,
        severities=severities,
        weights=weights,
        largest_loss=model.largest_loss if math.isfinite(model.largest_loss) else None,
    )
    return call_text("LargeLosses", total=total, threshold=threshold)


_FIGURES = ("expected loss", "low", "high", "pure premium", "low premium", "high premium")


@worksheet_function(
    CATEGORY,
    LOSSES,
    YEARS,
    Argument(
        "thresholds", range_readers.sequence, "One threshold as in FIT_MODEL, or a range of them to compare."
    ),
    PROGRAMME,
    _BASIS,
    Argument("confidence", readers.number, "The confidence level of each interval: 0.9 if omitted."),
    HEADERS,
    example=(*_INVENTED, [[100], [150]], [[500, 500]], "Pareto"),
)
def fit_model_range(
    losses: lines.Line,
    years: Years,
    thresholds: Floats,
    programme: list[Placement],
    basis: _Basis,
    confidence: float = 0.9,
) -> Columns:
    """How sure a price from FIT_MODEL is. A table with a row for each threshold and layer: the losses used, the
    expected loss and the pure premium, each with its interval, and then the weight of each family.

    The interval is for the true expected loss, not for next year's loss. A layer has no figures at a threshold
    above its attachment.
    """
    checks.between("the number of thresholds", thresholds.size, 1, limits.FIT_THRESHOLDS)
    layers = [(row, _plain_layer(row, programme, thresholds.min())) for row in programme]
    fits = {one: basis.fitted(losses, years, one) for one in paced(thresholds.tolist(), "thresholds")}
    rows: list[dict[str, Any]] = []
    for threshold, (row, layer) in paced(list(product(thresholds.tolist(), layers)), "programme"):
        used, model = fits[threshold]
        with within(row.label):
            figures = dict(zip(_FIGURES, _figures(model, layer, confidence), strict=True))
        weights = {f"{family} weight": weight for family, weight in model.sizes.family_weights.items()}
        rows.append({"threshold": threshold, "layer": row.name, "losses": used, **figures, **weights})
    return {header: [row[header] for row in rows] for header in rows[0]}


def _plain_layer(row: Placement, programme: list[Placement], threshold: float) -> ExcessOfLoss:
    layer, is_first = row.terms, row.order == min(other.order for other in programme)
    if type(layer) is not ExcessOfLoss or layer.needs or layer.franchise or not is_first:
        rule = f"{row.label} is no plain layer of the gross losses; price it on FIT_MODEL with XL_PROGRAMME"
        raise KindError(rule, "programme")
    if layer.attachment < threshold * (1 - 1e-12):
        raise DomainError(f"{row.label} attaches below them all, where the model lacks losses", "thresholds")
    return layer


def _figures(model: FittedModel, layer: ExcessOfLoss, confidence: float) -> list[float | None]:
    if not model.covers(layer):
        return [None] * len(_FIGURES)
    low, high = model.interval(layer, confidence)
    return [figure for figures in zip(model.cost(layer), low, high, strict=True) for figure in figures]
