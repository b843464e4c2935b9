"""What casualty adds to the shared quote: the clauses' words, what each is worth, and the basis."""

from xlrisk.templates.casualty.clauses import (
    ALAE_CLAUSE,
    CLAUSES,
    EXPIRING_CLAUSES,
    INDEX_CLAUSE,
    add_expiring_clauses,
)
from xlrisk.templates.casualty.limits import exposure_rate
from xlrisk.templates.casualty.price_range import add_range
from xlrisk.templates.kit import (
    MONEY,
    Book,
    Field,
    Formula,
    Page,
    decimals,
)
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, Pricing, Shown, add_quote, of, totalled_table
from xlrisk.templates.kit.rating.index import LAST_STEP
from xlrisk.templates.kit.rating.sensitivity import add_fitted_range, add_variants, show_variants

_PRICING = Pricing(
    clauses=CLAUSES,
    expiring_clauses=EXPIRING_CLAUSES,
    interest="N(interest)",
    year="IF(fit_used,priced_year,treaty_year)",
    index=LAST_STEP,
)


def add_casualty_quote(book: Book, before: Page) -> None:
    def ranges(page: Page) -> None:
        add_range(book, page)
        show_variants(book, page)

    wording = sentence("{}. {}.", INDEX_CLAUSE, ALAE_CLAUSE)
    add_quote(book, _PRICING, before, [wording], _steps, ranges, add_expiring_clauses)
    _worth(book.workings)
    _discounts(book.workings)
    with book.part("fit"):
        add_fitted_range(book.workings, "rated")
        add_variants(book, "rated")
    _basis(book)


def _step(after: str, before: str) -> str:
    """A difference within the accuracy of the two is none."""
    return f"=IF(ABS({after}-{before})<1E-6*{before},0,{after}-{before})"


def _worth(workings: Page) -> None:
    def before_alae(fits: str, scale: str) -> str:
        limit = of("layer_limits")
        exposure = exposure_rate(
            f"IF(ISNUMBER({limit}),{limit}*{scale},{limit})", f"{of('layer_attachments')}*{scale}"
        )
        return f"=IF(fit_used,{of(fits)}*{of('layer_growths')},IF(profile_used,{exposure},0))"

    workings.heading("What development and the clauses are worth")
    workings.table(
        "Losses on the way",
        LAYER_NAME,
        Field(
            "reported_fits",
            "As reported",
            MONEY,
            "=IF(fit_used,[counted_fits]/development_factor,[plain_losses])",
        ),
        Field("counted_fits", "With late claims", MONEY, f"=IF(fit_used,{of('plain_fits')},[plain_losses])"),
        Field("plain_losses", "At ultimate", MONEY, before_alae("plain_fits", "1")),
        Field("clause_losses", "With the index clause", MONEY, before_alae("indexed_fits", "index_factor")),
        Field(
            "whole_losses",
            "With ALAE",
            MONEY,
            f"=IF(fit_used,{of('fitted_losses')},N({of('exposure_losses')}))",
        ),
        room=LAYERS_ROOM,
    )
    workings.table(
        "Worth of each step",
        LAYER_NAME,
        Field("late_effects", "Late claims", MONEY, _step(of("counted_fits"), of("reported_fits"))),
        Field("growth_effects", "Growth", MONEY, _step(of("plain_losses"), of("counted_fits"))),
        Field("index_effects", "Index clause", MONEY, _step(of("clause_losses"), of("plain_losses"))),
        Field("alae_effects", "ALAE", MONEY, _step(of("whole_losses"), of("clause_losses"))),
        Field("blend_effects", "Blend and picks", MONEY, _step(of("selected_losses"), of("whole_losses"))),
        room=LAYERS_ROOM,
    )


def _discounts(workings: Page) -> None:
    workings.table(
        "Discounting",
        LAYER_NAME,
        Field("discount_factors", "Discount factor", decimals(3), f"={_PRICING.figure('discount')}"),
        Field(
            "nominal_recoveries",
            "Recoveries, undiscounted",
            MONEY,
            f"={of('expected_recoveries')}/[discount_factors]",
        ),
        Field("discounts", "Discount", MONEY, f"={of('expected_recoveries')}-[nominal_recoveries]"),
        Field(
            "term_effects",
            "Aggregate terms and share",
            MONEY,
            _step("[nominal_recoveries]", of("selected_losses")),
        ),
        room=LAYERS_ROOM,
    )


def _steps(page: Page) -> None:
    page.heading("From the claims to expected recoveries")
    totalled_table(
        page,
        "Clauses",
        Shown(
            Formula('=IF(fit_used,"Fitted to the claims reported","Exposure rate, with no clause")'),
            "reported_fits",
        ),
        Shown("Late claims (IBNYR)", "late_effects"),
        Shown("Growth of open claims (IBNER)", "growth_effects"),
        Shown("Index clause", "index_effects"),
        Shown("ALAE", "alae_effects"),
        Shown("Blend and picks", "blend_effects"),
        Shown("Expected loss to 100%", "selected_losses"),
        Shown("Aggregate terms and share", "term_effects"),
        Shown("Discount", "discounts"),
        Shown("Expected recoveries", "expected_recoveries"),
        name="quote_clauses",
        note="For a year. Each row adds to those above it. Expected recoveries, loss ratios and margins on this sheet "
        "are at their present value at inception.",
    )


def _basis(book: Book) -> None:
    book.assume(
        sentence(
            "The tail is fitted to the {} claims above {}, {}.",
            "modelled_losses",
            as_text("model_threshold"),
            f'IF(ISNUMBER(loss_cap),"and capped at "&{as_text("loss_cap")},"with no cap")',
        ),
        when="fit_used",
    )
    book.assume("Policy limits are the listing's, indexed with their claims.", when="COUNT(policy_limits)>0")
    experience = (
        'IF(experience_choice="fitted","fit","burning cost")&IF(profile_used,", blended with exposure","")'
    )
    book.assume(
        sentence(
            "The price rests on the {}{}.",
            f'IF(fit_used,{experience},"increased limit factors, with no claims and a Poisson count")',
            'IF(COUNT(layer_picks)>0,", and on a pick of our own","")',
        ),
        when="OR(fit_used,profile_used)",
    )
