"""What stops an allocation, what calls for a second look, and what it assumes."""

from xlrisk.templates.allocation import example
from xlrisk.templates.allocation.rows import ROOM
from xlrisk.templates.kit import MONEY, PERCENT, TEXT, Book, Field, copy_of, decimals, within_factor
from xlrisk.templates.kit.plausibility import (
    add_overrides,
    amount,
    check_scale,
    check_threshold,
    sentence,
    threshold_of,
)

_RETENTION = "INDEX(retentions,[#])"
_SEVERITY, _COUNT = "INDEX(priced_severities,[#])", "INDEX(priced_counts,[#])"
_OWN_RETENTIONS = (
    ("Inputs", "models_used", "subsidiary_retentions"),
    ("Models", "listing_used", "portfolio_retentions"),
)
_LAYER_AGREES = within_factor("limit", "attachment", 100)
_RETENTIONS_AGREE = "AND({})".format(
    ",".join(within_factor(f"{end}(own_retentions)", "attachment", 30) for end in ("MIN", "MAX"))
)


def once_terms_agree(condition: str) -> str:
    """A slip in the layer's own terms is named there, and not at whatever is compared with them."""
    return f"IF(terms_agree,{condition},TRUE)"


def _first_with(extreme: str, column: str) -> str:
    """The name of the sub-portfolio that has the MAX or MIN of a column."""
    return f"INDEX(reach_names,MATCH({extreme}({column}),{column},0))"


def _add_reach(book: Book) -> None:
    def of_losses(formula: str) -> str:
        """A severity that can't be read is reported by the allocation itself, with its row."""
        return f'=IFERROR(IF({_COUNT}>0,{formula},""),"")'

    book.workings.heading("Each sub-portfolio against the layer")
    book.workings.table(
        "Reach",
        Field("reach_names", "Sub-portfolio", TEXT, copy_of("priced_names")),
        Field(
            "thresholds",
            "Threshold of its data",
            MONEY,
            of_losses(f"IF(listing_used,listing_threshold,{threshold_of(_SEVERITY)})"),
        ),
        Field("shortfalls", "Less its retention", MONEY, of_losses(f"[thresholds]-{_RETENTION}")),
        Field(
            "layer_counts",
            "Losses a year in the layer",
            decimals(4),
            of_losses(f"{_COUNT}*SEV_TAIL({_RETENTION},{_SEVERITY})"),
        ),
        Field(
            "layer_losses",
            "Their total, before aggregate terms",
            MONEY,
            of_losses(f"{_COUNT}*SEV_LAYER_MOMENT(limit,{_RETENTION},{_SEVERITY},1)"),
        ),
        Field(
            "far_above",
            "Losses over 10 times the top",
            PERCENT,
            of_losses(f"SEV_TAIL(10*({_RETENTION}+limit),{_SEVERITY})"),
        ),
        Field("large_losses", "One loss in 100 exceeds", MONEY, of_losses(f"SEV_QUANTILE(0.99,{_SEVERITY})")),
        room=ROOM,
    )
    # Of a limit and an attachment that are far apart, the slip is in the one further from the losses.
    is_further = "ABS(LN(attachment/MAX(large_losses)))>ABS(LN(limit/MAX(large_losses)))"
    for name, label, condition in (
        (
            "attachment_is_off",
            "The attachment seems to be in another unit",
            f"IF({_LAYER_AGREES},attachment>100*MAX(large_losses),{is_further})",
        ),
        (
            "terms_agree",
            "The layer's terms are in one unit",
            f"AND({_LAYER_AGREES},{_RETENTIONS_AGREE},NOT(attachment_is_off))",
        ),
    ):
        book.workings.value(name, label, f"=IFERROR({condition},FALSE)", TEXT)


def _check_threshold(book: Book) -> None:
    words = sentence(
        "the data of {} know no loss below {}, which is above its retention. Give data from a lower threshold.",
        _first_with("MAX", "shortfalls"),
        amount("INDEX(thresholds,MATCH(MAX(shortfalls),shortfalls,0))"),
    )
    is_own = "ISNUMBER(INDEX(own_retentions,MATCH(MAX(shortfalls),shortfalls,0)))"
    check_threshold(
        book,
        "The attachment against the data's threshold",
        f"AND(OR(MAX(shortfalls)<=0,{is_own}),OR(models_used,attachment>=MAX(thresholds)))",
        words,
        "attachment",
    )
    for sheet, unused, column in _OWN_RETENTIONS:
        label = f"The own retentions on {sheet} against the data's threshold"
        check_threshold(book, label, f"OR({unused},MAX(shortfalls)<=0,NOT({is_own}))", words, column)


def add_checks(book: Book) -> None:
    add_overrides(book.inputs)
    _add_reach(book)
    book.workings.heading("The inputs against each other")
    book.workings.check(
        "The premium to share",
        f'OR(example_notice<>"",N(premium)<>{example.PREMIUM})',
        "it is still the example's. Type your treaty's, or clear it to share the pure premium.",
        mend="premium",
    )
    _check_threshold(book)
    for label, condition, words, mend in (
        (
            "The attachment against the limit and the losses",
            "NOT(attachment_is_off)",
            "it is far from the limit or from the losses. Use one unit of money.",
            "attachment",
        ),
        (
            "The limit against the attachment",
            f"OR({_LAYER_AGREES},attachment_is_off)",
            "it is over 100 times away from the attachment. Use one unit of money.",
            "limit",
        ),
        *(
            (
                f"The own retentions on {sheet} against the attachment",
                f"OR({unused},attachment_is_off,{_RETENTIONS_AGREE})",
                "one is over 30 times away from the attachment. Use one unit of money.",
                column,
            )
            for sheet, unused, column in _OWN_RETENTIONS
        ),
        (
            "The aggregate deductible against the limit",
            once_terms_agree(within_factor("aggregate_deductible", "limit", 100)),
            "it is over 100 times away from the limit. Type an amount of money.",
            "aggregate_deductible",
        ),
        (
            "The losses against the layer",
            once_terms_agree("MAX(far_above)<0.5"),
            sentence(
                "most losses of {} are over ten times the top of the layer. Use one unit of money.",
                _first_with("MAX", "far_above"),
            ),
            "limit",
        ),
        (
            "The counts against the cover",
            once_terms_agree(
                "IF(ISNUMBER(reinstatements),SUM(layer_losses)<10*(aggregate_deductible+limit*(1+reinstatements)),TRUE)"
            ),
            sentence(
                "an average year would exhaust the cover ten times over, mostly through {}.",
                _first_with("MAX", "layer_losses"),
            ),
            "reinstatements",
        ),
        (
            "The premium against the losses",
            once_terms_agree(
                f"IF(ISNUMBER(pure_premium),{within_factor('premium', 'pure_premium', 30)},TRUE)"
            ),
            sentence(
                "it is over 30 times away from the pure premium, {}. Type an amount of money, in the losses' unit.",
                amount("pure_premium"),
            ),
            "premium",
        ),
        (
            "The rounding against the premium",
            once_terms_agree("rounding<=premium_shared/1000"),
            "it is over a thousandth of the premium.",
            "rounding",
        ),
    ):
        check_scale(book, label, condition, words, mend)


def add_warnings(book: Book) -> None:
    book.warn(
        "SUMPRODUCT(--(COUNTIFS(portfolio_names,portfolio_names,portfolio_severities,portfolio_severities,"
        "portfolio_counts,portfolio_counts)>1)"
        "*ISNUMBER(portfolio_counts))>0",
        "A sub-portfolio is listed twice with the same size of loss, and both rows are priced.",
    )
    book.warn(
        "MIN(layer_counts)<SUM(layer_counts)/1000",
        sentence(
            "The losses of {} hardly ever reach the layer, so it pays next to nothing. Check their unit and tail.",
            _first_with("MIN", "layer_counts"),
        ),
    )
    book.warn(
        "OR(loss_ratio>1.25,loss_ratio<0.2)",
        sentence(
            "The reinsurer's expected loss ratio is {}%, so it does not see these losses as you do.",
            "ROUND(100*loss_ratio,0)",
        ),
    )
    book.warn(
        'COUNTIFS(reinstatement_rates,">0",reinstatement_rates,"<"&0.1)+COUNTIF(reinstatement_rates,">3")>0',
        "A reinstatement's cost is unusual. It is a part of the initial premium, often 100%, and no rate on line.",
    )


def add_assumptions(book: Book) -> None:
    book.assume("No premium is given, so the pure premium is shared, with no margin.", when='premium=""')
    book.assume("Each pays in proportion to its expected recoveries.", when='principle="expected"')
    book.assume(
        "The margin is shared by each row's own risk, so splitting or joining rows moves the bills.",
        when='OR(principle="sd",principle="variance")',
    )
    book.assume(
        "The margin is shared by each row's recoveries in the layer's bad years.",
        when='AND(principle<>"expected",principle<>"sd",principle<>"variance")',
    )
    book.assume("The counts and severities are those of the treaty year.", when="models_used")
    book.assume("Losses come independently, each in one sub-portfolio.", when="variance_ratio=1")
