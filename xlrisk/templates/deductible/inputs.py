"""The risk, the terms to quote, and the model that they make."""

from statistics import median

from xlrisk.fitting.severity import SLIGHT
from xlrisk.templates.kit import (
    HELD_TEXT,
    LIMIT,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    PROBABILITY,
    Book,
    Field,
    Formula,
    decimals,
    percent,
)
from xlrisk.templates.kit.account import money
from xlrisk.templates.kit.indexed_listing import index_listing
from xlrisk.templates.kit.loadings import net_of
from xlrisk.templates.kit.loss_model import Sizes, add_count_spread, add_sizes
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.premium_on_hand import add_premium_basis, add_usual_count
from xlrisk.templates.kit.starting_terms import starting_terms

FINE = percent(2)
HAS_PREMIUM = "ISNUMBER(full_premium)"
EXAMPLE_DEDUCTIBLE = 10_000


def starting_deductible(book: Book) -> tuple[float, float | str]:
    """Returns it with an aggregate limit, both scaled to any listing. Only one from the ground up can price a limit."""
    if not book.listing.losses:
        return EXAMPLE_DEDUCTIBLE, 2 * EXAMPLE_DEDUCTIBLE
    terms = starting_terms(book.listing)
    is_whole = index_listing(book.listing).complete_from <= SLIGHT * median(book.listing.losses)
    return terms.deductible, terms.aggregate_limit if is_whole else "unlimited"


def add_terms(book: Book) -> None:
    deductible, aggregate_limit = starting_deductible(book)
    inputs = book.inputs
    inputs.heading("The terms to quote")
    inputs.input(
        "deductible",
        "Deductible",
        deductible,
        MONEY,
        POSITIVE,
        note="The policyholder bears this much of each loss.",
    )
    inputs.input(
        "aggregate_limit",
        "Aggregate limit",
        aggregate_limit,
        MONEY,
        LIMIT,
        note="The most that the policyholder bears in a year, or unlimited.",
        also=(
            "IF(ISNUMBER(aggregate_limit),aggregate_limit>=deductible,TRUE)",
            "it must be at least the deductible. Type an amount of money, not a multiple.",
        ),
    )
    inputs.input(
        "maintenance",
        "Maintenance deductible",
        None,
        MONEY,
        NON_NEGATIVE.optional,
        note="What the policyholder still bears of each loss once that limit is reached, if anything.",
        also=("N(maintenance)<=deductible", "it must be at most the deductible."),
    )
    book.state_terms(
        sentence("Deductible {}, aggregate limit {}.", money("deductible"), money("aggregate_limit"))
    )
    book.state_terms(sentence("Maintenance deductible {}.", money("maintenance")), when="N(maintenance)>0")
    book.state_terms(sentence("Sum insured {}.", money("sum_insured")), when='sum_insured<>""')


def add_risk(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("The risk, and its premium on hand")
    inputs.input(
        "full_premium",
        "Premium on hand",
        31_200,
        MONEY,
        POSITIVE.optional,
        holds="data",
        note="For a year at the expiring terms below. With a listing, leave it blank to count the listed losses.",
        also=(f"OR(listing_used,{HAS_PREMIUM})", "fill it in, or paste a listing on Losses."),
    )
    add_premium_basis(book, "It is", HAS_PREMIUM)
    inputs.input(
        "sum_insured",
        "Sum insured",
        2_370_000,
        MONEY,
        LIMIT.optional,
        holds="data",
        note="No loss counts for more, before the deductible. Or unlimited.",
        also=('OR(listing_used,sum_insured<>"")', "fill it in, or type the word unlimited."),
    )
    inputs.input(
        "expiring_deductible",
        "Expiring deductible",
        1_150,
        MONEY,
        NON_NEGATIVE.optional,
        holds="data",
        note="The one that the premium on hand is net of, or 0.",
        also=(
            f"ISNUMBER(expiring_deductible)={HAS_PREMIUM}",
            "fill it in if you give a premium, and only then.",
        ),
    )
    inputs.input(
        "expiring_limit",
        "Expiring aggregate limit",
        None,
        MONEY,
        LIMIT.optional,
        holds="data",
        note="If there is one.",
        also=(
            f"IF(ISNUMBER(expiring_limit),AND({HAS_PREMIUM},expiring_limit>=expiring_deductible),TRUE)",
            "it goes with a premium on hand, and must be at least the expiring deductible.",
        ),
    )
    inputs.input(
        "expiring_maintenance",
        "Expiring maintenance deductible",
        None,
        MONEY,
        NON_NEGATIVE.optional,
        holds="data",
        note="If there is one.",
        also=(
            "N(expiring_maintenance)<=N(expiring_deductible)",
            "it must be at most the expiring deductible.",
        ),
    )
    add_usual_count(book, "Losses a year, roughly")
    add_count_spread(book, "loss_count", f"NOT({HAS_PREMIUM})")


def add_losses(book: Book) -> None:
    tariff = "DEDUCTIBLE_SEVERITY(tariff_deductible,mean_loss,tariff_rebate,largest_loss)"
    add_sizes(book, Sizes("Lognormal", 10_400), instead=("tariff_used", tariff), more_inputs=_tariff)


def _tariff(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("Or, in place of the cv, one rebate from your tariff")
    with book.part("tariff"):
        inputs.input(
            "tariff_deductible",
            "A deductible in the tariff",
            10_400,
            MONEY,
            POSITIVE,
            holds="data",
            note="Best near the one quoted.",
        )
        inputs.input(
            "tariff_rebate",
            "The tariff's rebate for it",
            0.3173,
            FINE,
            PROBABILITY,
            holds="data",
            note="Against no deductible, and with no aggregate limit.",
            also=(
                "IF(ISNUMBER(mean_loss),tariff_rebate<tariff_deductible/mean_loss,TRUE)",
                "it must be below that deductible over the mean loss: no loss saves more.",
            ),
        )


def add_alternative(book: Book) -> None:
    book.inputs.heading("An alternative aggregate limit")
    book.inputs.input(
        "wanted_reduction",
        "Part of the rebate to give up",
        0.1,
        PERCENT,
        PROBABILITY,
        note="To find the aggregate limit that this would pay for.",
    )


def add_model(book: Book) -> None:
    workings = book.workings
    workings.heading("The model")
    workings.value(
        "largest_loss",
        "Most that a loss counts for",
        '=IF(ISNUMBER(sum_insured),sum_insured,"unlimited")',
        MONEY,
    )
    workings.value(
        "severity",
        "Size of a loss, within that",
        "=IF(ISNUMBER(largest_loss),SEV_LAYER(given_sizes,largest_loss),given_sizes)",
        HELD_TEXT,
    )
    workings.value("severity_mean", "Mean loss", '=SEV_LEV("unlimited",severity)', MONEY, mend="sum_insured")
    workings.value(
        "net_on_hand",
        "Premium on hand, net",
        f'=IF({HAS_PREMIUM},IF(premium_basis="net",full_premium,{net_of("full_premium")}),"none")',
        MONEY,
    )
    _expiring_policy(book)
    workings.value(
        "loss_count",
        "Losses a year",
        f"=IF({HAS_PREMIUM},INDEX(DEDUCTIBLE_QUOTE(expiring_policy,given_sizes,count_spread),2,5),listed_rate)",
        decimals(2),
        note="Those that the premium on hand pays for, or else the listing's.",
    )
    workings.value(
        "count_model",
        "Number of losses",
        "=IF(count_spread=1,FREQ_POISSON(loss_count),FREQ_NEGBIN(loss_count,count_spread))",
        HELD_TEXT,
    )
    workings.value(
        "kept_model",
        "A year's losses within the deductible",
        '=AGG_COMPOUND(count_model,SEV_RETAINED(severity,"unlimited",deductible))',
        HELD_TEXT,
    )
    workings.value(
        "kept_mean", "Their expected annual loss", "=loss_count*SEV_LEV(deductible,severity)", MONEY
    )


def _expiring_policy(book: Book) -> None:
    """It is quoted at its own deductible, since only the count is wanted."""
    cells = {
        "Policy": '"expiring"',
        "Premium": "net_on_hand",
        "Sum insured": "largest_loss",
        "Expiring deductible": "N(expiring_deductible)",
        "Deductible": "N(expiring_deductible)",
        "Aggregate limit": '"unlimited"',
        "Maintenance": "0",
        "Expiring aggregate limit": 'IF(ISNUMBER(expiring_limit),expiring_limit,"unlimited")',
        "Expiring maintenance": "N(expiring_maintenance)",
    }
    fields = [Field(None, label, MONEY, values=[Formula(f"={cell}")]) for label, cell in cells.items()]
    book.workings.table("The expiring policy", *fields, name="expiring_policy")
