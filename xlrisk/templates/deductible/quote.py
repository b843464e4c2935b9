"""The risk, its quote, and the quick methods beside the exact one."""

from xlrisk.templates.kit import (
    DISTRIBUTION,
    HELD_TEXT,
    MONEY,
    PERCENT,
    POSITIVE,
    PROBABILITY,
    SEVERITY,
    TEXT,
    Book,
    Field,
    decimals,
    number,
    percent,
)

FINE = percent(2)
_METHODS = 13
_MOST_POINTS = 20_000  # Of the recursion, which keeps it quick.


def add_risk(book: Book) -> None:
    inputs, workings = book.inputs, book.workings
    inputs.heading("The risk")
    inputs.input(
        "full_premium",
        "Net premium with no deductible",
        30_000,
        MONEY,
        POSITIVE,
        note="The expected losses of a year, before expenses and profit.",
    )
    inputs.input(
        "variance_ratio",
        "Variance of the count over its mean",
        1,
        decimals(2),
        number(at_least=1),
        unit="ratio",
        note="1 is a Poisson count. Use more if losses come in runs.",
    )
    inputs.heading("The size of a loss: from the tariff, or your own")
    for name, label, value, style, rule, note in (
        ("mean_loss", "Mean loss", 10_000, MONEY, POSITIVE, "From the ground up."),
        (
            "tariff_deductible",
            "A deductible in the tariff",
            10_000,
            MONEY,
            POSITIVE,
            "Best near the one quoted.",
        ),
    ):
        needed = (f'OR(own_severity<>"",ISNUMBER({name}))', "it is needed, unless you give a severity.")
        inputs.input(name, label, value, style, rule.optional, note=note, also=needed)
    inputs.input(
        "tariff_rebate",
        "The tariff's rebate for it",
        0.3173,
        FINE,
        PROBABILITY.optional,
        note="With no aggregate limit.",
        also=(
            'IF(own_severity<>"",TRUE,AND(ISNUMBER(tariff_rebate),tariff_rebate<tariff_deductible/mean_loss))',
            "it is needed, and must be below that deductible over the mean loss: no loss saves more.",
        ),
    )
    inputs.input(
        "own_severity",
        "Your own severity",
        None,
        DISTRIBUTION,
        SEVERITY.optional,
        note="Optional, such as Gamma(mean=10000; cv=2). It replaces the three cells above.",
    )

    workings.heading("The model")
    workings.value(
        "severity",
        "Size of a loss",
        '=IF(own_severity="",DEDUCTIBLE_SEVERITY(tariff_deductible,mean_loss,tariff_rebate),own_severity)',
        HELD_TEXT,
    )
    workings.value("severity_mean", "Mean loss", '=SEV_LEV("unlimited",severity)', MONEY)
    workings.value("loss_count", "Losses a year", "=full_premium/severity_mean", decimals(2))
    workings.value(
        "count_model",
        "Number of losses",
        "=IF(variance_ratio=1,FREQ_POISSON(loss_count),FREQ_NEGBIN(loss_count,variance_ratio))",
        HELD_TEXT,
    )
    workings.value(
        "kept_model",
        "A year's losses within the deductible",
        '=AGG_COMPOUND(count_model,SEV_RETAINED(severity,"unlimited",deductible))',
        HELD_TEXT,
    )


def add_quote(book: Book) -> None:
    inputs, results = book.inputs, book.results
    inputs.heading("The terms to quote")
    inputs.input(
        "deductible",
        "Deductible",
        10_000,
        MONEY,
        POSITIVE,
        note="The policyholder bears this much of each loss.",
    )
    inputs.input(
        "aggregate_limit",
        "Aggregate limit",
        20_000,
        MONEY,
        number(above=0, unlimited=True),
        note="The most that the policyholder bears in a year, or unlimited.",
    )
    inputs.input(
        "wanted_reduction",
        "Part of the rebate to give up",
        0.1,
        PERCENT,
        PROBABILITY,
        note="To find the aggregate limit that this would pay for.",
    )

    results.heading("Quote")
    for name, label in (
        ("deductible", "Deductible"),
        ("aggregate_limit", "Aggregate limit"),
        ("full_premium", "Net premium with no deductible"),
    ):
        results.value(None, label, f"={name}", MONEY)
    results.value(
        "plain_rebate", "Rebate with no aggregate limit", "=DEDUCTIBLE_REBATE(deductible,severity)", FINE
    )
    results.value(
        "reduction",
        "Part of it that the limit takes away",
        "=DEDUCTIBLE_REDUCTION(deductible,severity,aggregate_limit,count_model)",
        FINE,
    )
    results.value("rebate", "Rebate", "=plain_rebate*(1-reduction)", FINE, headline=True)
    results.value(
        "quoted_premium", "Net premium after the rebate", "=full_premium*(1-rebate)", MONEY, headline=True
    )
    results.value(
        "limit_price",
        "Price of the aggregate limit",
        "=full_premium*plain_rebate*reduction",
        MONEY,
        headline=True,
        note="It is included in that premium.",
    )
    results.value(
        "limit_chance",
        "Chance that a year passes the limit",
        "=IF(ISNUMBER(aggregate_limit),AGG_TAIL(aggregate_limit,kept_model),0)",
        PERCENT,
    )
    results.value(
        "limit_bought",
        "Alternative limit",
        "=DEDUCTIBLE_LIMIT(deductible,severity,wanted_reduction,count_model)",
        MONEY,
        note="The aggregate limit that takes away the part of the rebate given on Inputs.",
    )
    book.workings.check(
        "A second way to the price of the limit",
        "ABS(limit_price-IF(ISNUMBER(aggregate_limit),AGG_STOPLOSS(aggregate_limit,kept_model),0))"
        "<=0.00001*full_premium",
        "the price of the limit is not the stop loss premium on the losses within the deductible.",
        note="It is a stop loss on the losses within the deductible.",
    )


def add_methods(book: Book) -> None:
    page = book.sheet("Methods", after=book.results)
    page.heading("Quick methods beside the exact one")
    page.value(
        "compared_limit",
        "Aggregate limit compared",
        "=IF(ISNUMBER(aggregate_limit),aggregate_limit,limit_bought)",
        MONEY,
        note="The one quoted or, if there is none, the alternative on Results.",
    )
    page.value(
        "intervals",
        "Intervals for matching moments",
        f"=2*MAX(1,MIN(50,INT({_MOST_POINTS // 2}*deductible/compared_limit)))",
        decimals(0),
        note="100, as in the paper, or fewer under a very high limit.",
    )
    page.table(
        "Methods",
        Field("method_names", "Method", TEXT),
        Field("method_reductions", "Part of the rebate taken away", percent(3)),
        Field("method_errors", "Error", percent(3)),
        Field(None, "Bound on the error at any limit", percent(3)),
        Field(None, "Rebate", FINE, "=plain_rebate*(1-[method_reductions])"),
        Field(
            "method_premiums", "Net premium", MONEY, "=full_premium*(1-plain_rebate*(1-[method_reductions]))"
        ),
        formula="=DEDUCTIBLE_COMPARE(deductible,severity,compared_limit,count_model,intervals,FALSE)",
        room=_METHODS,
        note="The quote uses the exact method. The one-point and two-point methods replace the loss by one or "
        "two amounts, and are shown only for a Poisson count. The bound is Gerber's.",
    )
