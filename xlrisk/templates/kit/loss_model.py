"""The size and the number of losses, from plain cells or from a listing. An actuary may give text instead.

`add_sizes` gives the names `given_sizes`, a severity's text, and `loss_threshold`, below which it knows no loss.
`add_count` gives `given_count`, a frequency's text, `count_mean` and `count_spread`, its variance over that mean.
Set the template's `has_optional_listing`. For a table with a severity in each row, use `size_fields` and `size_of`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from xlrisk.fitting.severity import SLIGHT
from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.experience_checks import add_experience_checks
from xlrisk.templates.kit.listed_sizes import add_splice
from xlrisk.templates.kit.listing import add_listing, as_text
from xlrisk.templates.kit.observed_years import Basis, add_observed_years, add_period_inputs, by_year
from xlrisk.templates.kit.plausibility import NONE_SMALLER, amount, as_whole, sentence, threshold_of
from xlrisk.templates.kit.rules import FREQUENCY, NON_NEGATIVE, POSITIVE, SEVERITY, Rule, number, one_of
from xlrisk.templates.kit.styles import COUNT, DISTRIBUTION, HELD_TEXT, MONEY, TEXT, decimals
from xlrisk.templates.kit.tables import Field

FAMILIES = ("Lognormal", "Gamma", "Weibull", "Lomax", "Exponential", "Pareto", "GPD", "Fixed")
FIGURES_NOTE = (
    "A family takes the mean loss and the cv, which is the standard deviation over the mean. For losses above a "
    "threshold, choose Pareto, with its alpha or the mean, or GPD, with the mean and the cv or alpha."
)

REPORTED_LOWER = (
    'IF(listing_used," If the listing is complete from a lower amount, type that beside '
    '""Losses are reported from"".","")'
)
"""An expression for what to add where terms lie below `loss_threshold`."""

_SPLICE, _AS_LISTED, _BEST = "fitted tail", "as listed", "best family"
_FITTED = ("Pareto", "GPD", "Lognormal", "Weibull", "Gamma")
_FEW_LOSSES = 20
_LISTED = one_of(*FAMILIES)
_FAMILY_OR_TEXT = Rule(
    f"{_LISTED.words}, or a severity's text",
    f'OR({_LISTED.holds},ISNUMBER(FIND("(",{{0}})))',
    f'{_LISTED.passing}+SUMPRODUCT(--ISNUMBER(FIND("(",{{0}})))',
    FAMILIES,
    failing=f'{_LISTED.failing}*ISERROR(FIND("(",{{0}}))',
    takes_others=True,
)


@dataclass(frozen=True)
class Sizes:
    """An example's figures, in the order of SEV_MEAN_CV."""

    family: str
    mean: float | None = None
    cv: float | None = None
    threshold: float | None = None
    alpha: float | None = None


def size_fields(prefix: str, examples: Sequence[Sizes], is_optional: bool = False) -> list[Field]:
    """The columns `{prefix}_severities`, `_means`, `_cvs`, `_thresholds` and `_alphas`. The first is the family."""
    family = _FAMILY_OR_TEXT.optional if is_optional else _FAMILY_OR_TEXT
    columns = (
        ("severities", "Size of a loss: family", TEXT, family, "family"),
        ("means", "Mean loss", MONEY, POSITIVE.optional, "mean"),
        ("cvs", "cv", decimals(2), POSITIVE.optional, "cv"),
        ("thresholds", "Threshold", MONEY, NON_NEGATIVE.optional, "threshold"),
        ("alphas", "Alpha", decimals(2), POSITIVE.optional, "alpha"),
    )
    return [
        Field(
            f"{prefix}_{name}",
            label,
            style,
            values=[getattr(example, figure) for example in examples],
            rule=rule,
            telltale=figure == "mean",
        )
        for name, label, style, rule, figure in columns
    ]


def size_of(prefix: str, row: str = "[#]") -> str:
    """An expression for the severity's text in a row of `size_fields`."""
    names = ("severities", "means", "cvs", "thresholds", "alphas")
    return f"SEV_MEAN_CV({','.join(f'INDEX({prefix}_{name},{row})' for name in names)})"


def is_given(text_name: str = "own_severity") -> str:
    """The condition that the user has given any of the model, in a book with `add_sizes` and `add_count`."""
    return f'OR(listing_used,{text_name}<>"",figures_is_own,count_is_own)'


def add_sizes(
    book: Book,
    example: Sizes,
    *,
    when: str = "TRUE",
    text_name: str = "own_severity",
    instead: tuple[str, str] | None = None,
    heading: str = "The size of a loss",
    more_inputs: Callable[[Book], None] = lambda _book: None,
) -> None:
    """It is the part `model`, which is used while `when` holds. The book needs `add_overrides`.

    `instead` is a condition, and a formula that then makes the severity in place of the family's. `more_inputs`
    lays out what that formula reads, before the listing's inputs.
    """
    inputs = book.inputs
    inputs.heading(heading)
    inputs.text(f"Fill in these cells, or paste a listing on the sheet Losses. {FIGURES_NOTE}")
    with book.part("figures", when=f'AND(model_used,NOT(listing_used),{text_name}="")'):
        _figure_inputs(book, example, instead[0] if instead else "FALSE")
    inputs.input(
        text_name,
        "Or a severity's text",
        None,
        DISTRIBUTION,
        SEVERITY.optional,
        holds="data",
        note="For an actuary: any text that FIT_SEVERITY or a SEV_ function writes.",
    )
    more_inputs(book)
    with book.part("listing"):
        _listing(book)
    with book.part("model", when=when):
        _chosen_sizes(book, text_name, instead)


def _figure_inputs(book: Book, example: Sizes, has_other_spread: str) -> None:
    add = book.inputs.input
    add("family", "Family", example.family, TEXT, _LISTED)
    add(
        "mean_loss",
        "Mean loss",
        example.mean,
        MONEY,
        POSITIVE.optional,
        holds="data",
        note="From the ground up, before any deductible or retention.",
        also=("COUNT(mean_loss,loss_alpha)>0", "fill it in, or paste a listing on Losses."),
    )
    takes_cv = ",".join(f'family="{family}"' for family in FAMILIES[:4])
    add(
        "loss_cv",
        "Its cv",
        example.cv,
        decimals(2),
        POSITIVE.optional,
        unit="ratio",
        holds="data",
        also=(
            f"OR({has_other_spread},COUNT(loss_cv,loss_alpha)>0,NOT(OR({takes_cv})))",
            "fill it in, since this family needs it.",
        ),
    )
    add(
        "losses_from",
        "Threshold",
        example.threshold,
        MONEY,
        NON_NEGATIVE.optional,
        holds="data",
        note="Only if smaller losses are left out, of the count too.",
    )
    add(
        "loss_alpha",
        "Alpha",
        example.alpha,
        decimals(2),
        POSITIVE.optional,
        holds="data",
        note="The lower it is, the heavier the tail. 1.5 to 2.5 is usual.",
    )
    book.warn(
        "AND(ISNUMBER(loss_cv),OR(loss_cv<0.1,loss_cv>10))",
        "The coefficient of variation is unusual. It is a ratio, such as 2.",
    )


def _listing(book: Book) -> None:
    add_period_inputs(book, Basis(), "A listing, if you paste one on Losses", "Year priced")
    book.inputs.input(
        "listing_fit",
        "Its sizes",
        _SPLICE,
        TEXT,
        one_of(_SPLICE, _AS_LISTED, _BEST, *_FITTED),
        note="A fitted tail keeps the listing, and its mean, with a Pareto in place of the largest losses.",
    )
    add_listing(book, with_limits=True)
    counts = Field("complete_counts", "Their number", COUNT, by_year(2, "complete_from"))
    add_observed_years(book, "1", counts)
    add_experience_checks(book)
    add_splice(book, f'listing_fit="{_SPLICE}"')
    _fit(book)


def _fit(book: Book) -> None:
    workings = book.workings
    workings.heading("The listing's model")
    is_capped = "OR(ISNUMBER(common_limit),COUNT(policy_limits)>0)"
    workings.value(
        "is_fitted",
        "A family is fitted",
        f'=IF(listing_fit="{_SPLICE}",{is_capped},listing_fit<>"{_AS_LISTED}")',
        TEXT,
        note="Losses that met a limit need one, since their mean is not that of the losses.",
    )
    families = f'IF(OR(listing_fit="{_SPLICE}",listing_fit="{_BEST}"),"{", ".join(_FITTED)}",listing_fit)'
    workings.value("fit_families", "Families tried", f"={families}", DISTRIBUTION)
    ranked = "FIT_RANK(indexed_losses,fit_families,complete_from,indexed_limits,,FALSE)"
    workings.value("fit_family", "The best by AIC", f'{{=IF(is_fitted,INDEX({ranked},1,1),"none")}}', TEXT)
    highest = 'IF(COUNT(indexed_limits)=listed_count,MAX(indexed_limits),"unlimited")'
    workings.value(
        "listed_cap",
        "Largest possible loss",
        f"{{=IF(ISNUMBER(common_limit),common_limit,{highest})}}",
        MONEY,
    )
    fit = 'FIT_SEVERITY(indexed_losses,fit_family,complete_from,indexed_limits,,"none")'
    workings.value(
        "listed_sizes",
        "Size of a loss",
        f"{{=IF(is_fitted,IF(ISNUMBER(listed_cap),SEV_LAYER({fit},listed_cap),{fit}),sizes_text)}}",
        HELD_TEXT,
        mend="listing_fit",
    )
    workings.value(
        "listed_rate",
        "Losses a year",
        "=IF(is_fitted,SUM(complete_counts),listed_count)/years_observed",
        decimals(2),
    )
    spread = 'INDEX(FIT_FREQUENCY_REPORT(listed_counts,"best"),7,2)'
    workings.value(
        "listed_spread",
        "Variance of their number over its mean",
        f"{{=IF(AND(year_length=1,COUNT(period)>1),MAX(1,{spread}),1)}}",
        decimals(2),
        note="Only whole years show whether it varies more than a Poisson's.",
    )
    book.assume(sentence("The losses follow a {}, fitted to the listing.", "fit_family"), when="is_fitted")
    book.assume(
        sentence(
            "The {} largest losses follow a Pareto with their mean, whose alpha is {}.",
            "tail_count",
            "ROUND(tail_alpha,2)",
        ),
        when="AND(has_tail,NOT(is_fitted))",
    )
    largest = as_text("IF(is_fitted,listed_cap,largest_listed)")
    book.assume(
        sentence("No loss is above {}.", largest), when="IF(is_fitted,ISNUMBER(listed_cap),NOT(has_tail))"
    )
    book.warn(f"listed_count<{_FEW_LOSSES}", f"The results rest on fewer than {_FEW_LOSSES} losses.")


def _chosen_sizes(book: Book, text_name: str, instead: tuple[str, str] | None) -> None:
    workings = book.workings
    workings.heading("The size of a loss, as given")
    workings.check(
        "One size of a loss is given",
        f'listing_used+({text_name}<>"")+figures_is_own<2',
        "you have given the size of a loss in two ways. Keep one of the cells, the text and the listing.",
        mend="mean_loss",
    )
    figures = "SEV_MEAN_CV(family,mean_loss,loss_cv,losses_from,loss_alpha)"
    if instead:
        figures = f"IF({instead[0]},{instead[1]},{figures})"
    workings.value(
        "given_sizes",
        "Size of a loss",
        f"=IF(listing_used,listed_sizes,IF(figures_used,{figures},{as_whole(text_name)}))",
        HELD_TEXT,
        mend="family",
    )
    # A listing that reaches down to a twentieth of its median is taken to be from the ground up.
    listed = f"IF(OR({NONE_SMALLER},complete_from<=MEDIAN(losses)/{1 / SLIGHT:g}),0,complete_from)"
    workings.value(
        "loss_threshold",
        "Threshold of the data",
        f"=IF(listing_used,{listed},{threshold_of('given_sizes')})",
        MONEY,
    )


def add_count(book: Book, example: float, name: str = "loss_count", when: str = "TRUE") -> None:
    """It goes before `add_sizes`, whose listing gives the count unless the user types one.

    The count is said to be Poisson, or varies as the listing's does, only while `when` holds.
    """
    book.inputs.heading("The number of losses")
    with book.part("count", when="AND(model_used,OR(count_is_own,NOT(listing_used)))"):
        book.inputs.input(
            name,
            "Losses a year",
            example,
            decimals(2),
            replace(FREQUENCY, words="a mean count, or a frequency's text"),
            unit="a year",
            holds="data",
            note="In the year priced. Leave it blank to count those of a listing.",
        )
    with book.part("model"):
        add_count_spread(book, "count_mean", when)
        is_text = f"AND(count_used,ISTEXT({name}))"
        workings = book.workings
        workings.check(
            "The count's variance is given once",
            f"NOT(AND({is_text},N(variance_ratio)>1))",
            "the count's text has its own. Clear this.",
            mend="variance_ratio",
        )
        workings.value(
            "count_mean",
            "Losses a year",
            f"=IF(count_used,INDEX(FREQ_SUMMARY({name}),1,2),listed_rate)",
            decimals(2),
        )
        workings.value(
            "given_count",
            "Number of losses",
            f"=IF({is_text},{name},FREQ_NEGBIN(count_mean,count_spread))",
            HELD_TEXT,
        )
        book.assume(
            sentence("There are {} losses a year, as in the listing.", amount("count_mean")),
            when="NOT(count_used)",
        )
        book.assume("The number of losses is Poisson.", when=f"AND({when},NOT({is_text}),count_spread=1)")


def add_count_spread(book: Book, count: str, as_listed: str = "TRUE") -> None:
    """For a count whose mean is the formula `count`. `add_count` calls it.

    A listing's years tell of it only while `as_listed` holds: one risk varies far less than its whole portfolio.
    """
    book.inputs.input(
        "variance_ratio",
        "Variance of the count over its mean",
        None,
        decimals(2),
        number(at_least=1).optional,
        unit="ratio",
        note="1 is a Poisson count, and more if losses come in runs. If blank, 1, unless a listing gives the count.",
    )
    book.workings.heading("The number of losses, as given")
    book.workings.value(
        "count_spread",
        "Variance over the mean",
        f"=IF(ISNUMBER(variance_ratio),variance_ratio,IF(AND(listing_used,{as_listed}),listed_spread,1))",
        decimals(2),
    )
    book.warn(f"count_spread>10+{count}", "The variance of the count is very high for so few losses.")
    book.assume(
        sentence("The variance of the number of losses is {} times its mean.", amount("count_spread")),
        when="count_spread>1",
    )
