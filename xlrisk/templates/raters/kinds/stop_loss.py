"""The rater of the stop_loss workbook. The priority and the limit stay live, as money or as ratios."""

import math

import numpy as np
from numpy.random import Generator

from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats, floats
from xlrisk.errors import KindError, XlriskError
from xlrisk.hosts.recalc import Outcome
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.cells import CellError
from xlrisk.sheet.text import parse
from xlrisk.templates.kit import PERCENT, TEXT, percent
from xlrisk.templates.raters.design import (
    UNLIMITED,
    Inputs,
    Kind,
    Line,
    Progress,
    Rater,
    Table,
    amount,
    between,
    cell_of,
    inward,
    log_uniform,
    rounded,
    shown,
)
from xlrisk.templates.raters.layers import Layers, tabulate
from xlrisk.templates.stop_loss.bases import MODEL, TOTALS
from xlrisk.templates.stop_loss.checks import PAYS_MOST_YEARS
from xlrisk.templates.stop_loss.quote import APPROXIMATIONS, BURNING_COST

_RARE = 0.001
"""The workbook warns of a cover that pays less often, so the rater's priorities end there."""
_TERMS = "limit", "limit_ratio", "priority", "priority_ratio"
_AMOUNT = 'IF({0}="",{0}_ratio*ratio_base,{0})'


def _pricing(book: Outcome) -> tuple[Layers, Layers, str]:
    """Returns the premiums by the method that the workbook quotes, the slices for a table, and the method's name.

    A sample has no premium where few of its years reach, but those years are part of the covers that start lower.
    """
    method = book["totals_method"].lower() if book["rated_from"] == TOTALS else ""
    if method == BURNING_COST:
        raise KindError(
            "a table of burning costs would give away each year's total, and has no price above the worst. "
            "Choose another method for annual totals on Inputs"
        )
    if method not in map(str.lower, APPROXIMATIONS):
        total: Aggregate = parse(book["fitted_total" if method == "lognormal" else "total"])
        method = method or ("simulated" if total.is_simulated else "exact")
        return total.stop_loss, lambda start, width: total.layer_moment(width, start), method
    moments = book["total_mean"], book["total_sd"], 0.0 if method == "normal" else book["total_skewness"]
    last = [method.replace(" ", "_"), *[book["total_kurtosis"]] * (method == "edgeworth")]

    def approximate(priority: float, limit: float) -> float:
        typed = UNLIMITED if math.isinf(limit) else float(limit)
        premium = CATALOGUE["STOPLOSS_APPROX"](float(priority), *moments, typed, *last)
        if isinstance(premium, CellError):
            raise KindError(f"{method} fails within the rater's range: {premium.reason}. Choose predictive")
        return float(np.ravel(premium)[0])  # type: ignore[arg-type]

    layers = np.vectorize(approximate, otypes=[float])
    return layers, layers, method


def _priorities(book: Outcome, layers: Layers, thinnest: float, scale: float) -> tuple[float, float]:
    own = book["priority_amount"]
    highest, supported = own, parse(book["total"]).highest_priority
    for step in np.geomspace(scale / 20, 20 * scale, 40):
        if own + step > supported:
            break
        try:
            if layers(floats(own + step), floats(thinnest)) < _RARE * thinnest:
                break
        except XlriskError:
            break
        highest = own + step
    return inward(min(own, max(book["total_mean"] - 2 * scale, book["total_mean"] / 2)), highest, own)


def _rater(book: Outcome, progress: Progress) -> Rater:
    layers, slices, method = _pricing(book)
    own, own_limit, mean = book["priority_amount"], amount(book["limit_amount"]), book["total_mean"]
    scale = min(amount(book["total_sd"]), 5 * mean)
    thinnest = min(rounded(min(mean, 2 * scale) / 20, 1), own_limit)
    lowest, highest = _priorities(book, layers, thinnest, scale)
    widest = max(rounded(10 * max(own, mean), 1), own_limit if own_limit < math.inf else 0)
    progress(f"Tabulating priorities from {shown(lowest)} to {shown(highest)}")
    top = highest + widest
    amounts, premiums = tabulate(slices, lowest, highest, thinnest, top)
    beyond = float(slices(floats(top), floats(math.inf)))
    limits = f"from {shown(thinnest)} to {shown(widest)}, or the word unlimited."

    def draw(generator: Generator) -> Inputs:
        limit = log_uniform(generator, thinnest, widest) if generator.random() < 0.9 else UNLIMITED
        priority = log_uniform(generator, lowest, highest)
        return {"priority": priority, "priority_ratio": None, "limit": limit, "limit_ratio": None}

    subject = book["subject_premium"]
    is_of_premium = bool(subject) and book["ratios_of"].lower() == "subject premium"
    base_words, base = ("subject premium", subject) if is_of_premium else ("expected claims", mean)

    def exact(inputs: Inputs) -> float:
        priority, limit = (
            amount(inputs[term]) if inputs[term] else amount(inputs[f"{term}_ratio"]) * base
            for term in ("priority", "limit")
        )
        return float(layers(floats(priority), floats(limit)))

    priority, limit = _AMOUNT.format("priority"), _AMOUNT.format("limit")
    in_range, reason = between("X", "the priority", lowest, highest)
    ratio_note = f"Of the {base_words}. Fill in this or the amount, and clear the other."
    return Rater(
        "Stop loss rater",
        inputs=[
            Line("limit", "Limit", book["limit"], note=f"The most that the cover pays: {limits}"),
            Line("limit_ratio", "Or the limit as a ratio", book["limit_ratio"], PERCENT, ratio_note),
            Line(
                "priority",
                "Priority",
                book["priority"],
                note=f"The cover pays what the year's total exceeds this by. From {shown(lowest)} to {shown(highest)}.",
            ),
            Line("priority_ratio", "Or the priority as a ratio", book["priority_ratio"], PERCENT, ratio_note),
        ],
        conditions=[
            *(
                (f'({term}="")<>({term}_ratio="")', f"fill in the {term} or its ratio, and clear the other.")
                for term in ("limit", "priority")
            ),
            (
                f'IF(ISNUMBER({limit}),{between(limit, "", thinnest, widest)[0]},TRIM(limit)="{UNLIMITED}")',
                f"the limit must be {limits}",
            ),
            (in_range.replace("X", priority), reason),
        ],
        workings=[
            *_reading("priority", "Priority", "priority_amount"),
            *_reading(
                "end",
                "End of the cover",
                "IF(ISNUMBER(limit_amount),priority_amount+limit_amount,MAX(grid_amounts))",
            ),
            Line(
                "beyond_table",
                "Premium above the table, with no limit",
                f"IF(ISNUMBER(limit_amount),0,{beyond!r})",
            ),
        ],
        results=[
            Line("premium", "Premium with the loading", "net_premium*(1+loading)"),
            Line("net_premium", "Net premium", "above_priority-above_end+beyond_table"),
            Line("limit_amount", "Limit", limit),
            Line("priority_amount", "Priority", priority),
            Line(
                "rate_on_line",
                "Rate on line",
                'IF(ISNUMBER(limit_amount),premium/limit_amount,"none")',
                percent(2),
            ),
            *[Line("premium_rate", "Rate on the subject premium", "premium/subject_premium", percent(2))]
            * bool(subject),
        ],
        frozen=[
            Line("expected_total", "Expected total for the year", mean),
            Line("method", "Method", method, TEXT, f"From the {book['rated_from']}."),
            *[Line("retention", "Most that one loss counts for", book["retention"])]
            * (book["rated_from"] == MODEL),
            *[Line("subject_premium", "Subject premium", subject)] * bool(subject),
            Line("ratio_base", "What a ratio is of", base, note=f"The {base_words}."),
            Line(
                "loading", "Loading", book["loading"], PERCENT, "On the net premium, for expenses and profit."
            ),
        ],
        tables=[_table(amounts, premiums)],
        warnings=[
            {"priority_amount<expected_total": PAYS_MOST_YEARS},
            {"N(rate_on_line)>=1": "The premium is more than the limit."},
        ],
        net="net_premium",
        draw=draw,
        exact=exact,
        quotes=[({name: book[name] for name in _TERMS}, book["net_premium"])],
    )


def _reading(name: str, label: str, at: str) -> list[Line]:
    start, end = f"INDEX(grid_premiums,{name}_row)", f"INDEX(grid_premiums,{name}_row+1)"
    premium = Line(f"above_{name}", f"{label}: premium above it", f"{start}+{name}_weight*({end}-{start})")
    return [*cell_of(name, label, at, "grid_amounts"), premium]


def _table(amounts: Floats, premiums: Floats) -> Table:
    return Table(
        "Net premiums",
        "A cover's net premium is that at its priority, less that at its priority plus its limit.",
        ["Amount", "Net premium from there to the last amount"],
        np.column_stack([amounts, premiums]).tolist(),
        {"grid_amounts": (0, 0), "grid_premiums": (1, 1)},
    )


KIND = Kind(
    marks=("priority", "totals_method", "model_total", "net_premium"),
    needs=(
        *(
            "limit",
            "limit_ratio",
            "priority_ratio",
            "limit_amount",
            "priority_amount",
            "ratios_of",
            "subject_premium",
        ),
        *(
            "rated_from",
            "total",
            "fitted_total",
            "total_mean",
            "total_sd",
            "total_skewness",
            "total_kurtosis",
        ),
        *("retention", "loading"),
    ),
    listed=("losses", "indexed_losses", "policy_limits", "totals", "as_if", "burning_cost"),
    rater=_rater,
)
