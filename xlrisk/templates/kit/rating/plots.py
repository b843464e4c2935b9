"""The plots to judge a model by. With no listing they draw the model alone, since a chart can't be hidden."""

from typing import NamedTuple

from xlrisk.templates.kit import MONEY, Chart, Field, Formula, Page, Series, decimals, percent, repeat_last
from xlrisk.templates.kit.rating.fit import POINTS, TRIED

_LEAST_TAIL = 0.0001
"""A log scale can't draw 0."""


class Judged(NamedTuple):
    """Expressions for the model that stands in while the part called fit is left out."""

    frequency: str
    sizes: str
    top: str
    """The largest loss to draw. It must be possible, and above the lowest attachment."""


class _Either:
    """Makes the formulas and headers that differ with and without a listing."""

    def __init__(self, judged: Judged | None) -> None:
        self._is_needed = judged is not None

    def __call__(self, fitted: str, judged: str) -> Formula:
        fitted = fitted.removeprefix("=")
        return Formula(f"=IF(fit_used,{fitted},{judged})" if self._is_needed else f"={fitted}")

    def words(self, fitted: str, judged: str) -> Formula:
        return self(f'"{fitted}"', f'"{judged}"')


def add_plots(page: Page, workings: Page, judged: Judged | None = None) -> None:
    either = _Either(judged)
    workings.heading("Points of the charts of the model")
    workings.value("drawn_from", "They start at", either("model_threshold", "MIN(layer_attachments)"), MONEY)
    if judged:
        for name, label, formula in (
            ("drawn_to", "Without a listing they end at", judged.top),
            ("drawn_share", "Share of the losses above the start", f"SEV_TAIL(drawn_from,{judged.sizes})"),
        ):
            workings.value(name, label, either('""', formula))
    _tail(page, workings, either, judged or Judged("", "", ""))
    _thresholds(page, workings, either, judged.sizes if judged else "")


def _tail(page: Page, workings: Page, either: _Either, judged: Judged) -> None:
    def tail(amount: str) -> str:
        return f"MAX(SEV_TAIL({amount},{judged.sizes})/drawn_share,{_LEAST_TAIL})"

    def period(share: str) -> Formula:
        return either(f"1/(yearly_count*{share})", f"1/({judged.frequency}*drawn_share*{share})")

    line, points = either.words("Fitted", "The model"), either.words("Observed", "The attachments")
    attachment = "SMALL(layer_attachments,MIN([#],COUNT(layer_attachments)))"
    workings.table(
        "Points of the losses",
        Field("drawn_losses", points, MONEY, either(repeat_last("compared_losses"), attachment)),
        Field("drawn_multiples", "Multiple of the threshold", decimals(2), "=[drawn_losses]/drawn_from"),
        Field(
            "drawn_tails", points, percent(2), either(repeat_last("compared_tails"), tail("[drawn_losses]"))
        ),
        Field("drawn_periods", "Years between such losses", decimals(2), period("[drawn_tails]")),
        rows=POINTS,
        note="The last loss fills any spare rows.",
    )
    amount = f"drawn_from*(drawn_to/drawn_from)^(([#]-1)/{POINTS - 1})"
    workings.table(
        "Points of the model",
        Field(
            "drawn_amounts",
            line,
            MONEY,
            either(f"MIN({repeat_last('compared_amounts')[1:]},loss_cap)", amount),
        ),
        Field(
            "curve_multiples",
            "Multiple of the threshold",
            decimals(2),
            either("INDEX(drawn_multiples,[#])", "[drawn_amounts]/drawn_from"),
        ),
        Field(
            "drawn_chances",
            line,
            percent(2),
            either(f"MAX({repeat_last('compared_chances')[1:]},{_LEAST_TAIL})", tail("[drawn_amounts]")),
        ),
        Field(
            "curve_periods",
            "Years between such losses",
            decimals(2),
            either("INDEX(drawn_periods,[#])", period("[drawn_chances]")[1:]),
        ),
        rows=POINTS,
    )
    page.heading("The tail")
    page.text(
        either.words(
            "The points should follow the line. Points above it on the right mean that the fit is too light.",
            "This is the model from the lowest attachment up, which stands for the threshold.",
        )
    )
    tails = [
        Series("", "curve_multiples", "drawn_chances"),
        Series("", "drawn_multiples", "drawn_tails", "points"),
    ]
    periods = [
        Series("", "curve_periods", "drawn_amounts"),
        Series("", "drawn_periods", "drawn_losses", "points"),
    ]
    page.charts(
        Chart(
            "Share of larger losses",
            "Loss, as a multiple of the threshold",
            "Share",
            tails,
            log_x=True,
            log_y=True,
        ),
        Chart("Size of loss by return period", "Years between such losses", "Loss", periods, log_x=True),
    )


def _thresholds(page: Page, workings: Page, either: _Either, sizes: str) -> None:
    """A model's alpha is that of the Pareto that falls as far, up to halfway to the top on a log scale."""

    def fields(suffix: str, row: str, threshold: str, label: Formula) -> list[Field]:
        at = f"[drawn_{suffix}]"
        onward = f"SQRT({at}*drawn_to)"
        alpha = f"IFERROR(LN(SEV_TAIL({at},{sizes})/SEV_TAIL({onward},{sizes}))/LN({onward}/{at}),0)"
        excess = f"IFERROR(SEV_LAYER_MOMENT(drawn_to-{at},{at},{sizes})/SEV_TAIL({at},{sizes}),0)"
        return [
            Field(f"drawn_{suffix}", "Threshold", MONEY, either(f"INDEX(tried,{row})", threshold)),
            Field(f"{suffix}_alphas", label, decimals(2), either(f"INDEX(tried_alphas,{row})", alpha)),
            Field(f"{suffix}_excesses", label, MONEY, either(f"INDEX(tried_excesses,{row})", excess)),
        ]

    rising = f"drawn_from*(drawn_to/drawn_from)^(([#]-1)/{1.5 * TRIED:g})"
    line, spot = either.words("Observed", "The model"), either.words("In use", "The lowest attachment")
    workings.table("Points by threshold", *fields("others", "[#]", rising, line), rows=TRIED)
    workings.table("The threshold's own", *fields("own", str(TRIED + 1), "drawn_from", spot), rows=2)
    page.heading("By threshold")
    page.text(
        either.words(
            "Above a good threshold, Hill's alpha is level for a Pareto, and the mean excess is straight for a GPD.",
            "The model's Pareto alpha, and its mean loss above each amount up to the top of the programme.",
        )
    )

    def chart(title: str, y_title: str, figure: str) -> Chart:
        series = [
            Series("", "drawn_others", f"others_{figure}"),
            Series("", "drawn_own", f"own_{figure}", "spot"),
        ]
        return Chart(title, "Threshold", y_title, series)

    page.charts(
        chart("Pareto alpha by threshold", "Alpha", "alphas"),
        chart("Mean excess by threshold", "Mean excess", "excesses"),
    )
