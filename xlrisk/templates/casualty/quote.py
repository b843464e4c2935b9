"""What casualty adds to the shared quote: the clauses' words, what each is worth, the range, and the basis."""

from xlrisk.templates.casualty.clauses import ALAE_CLAUSE, CLAUSES, INDEX_CLAUSE
from xlrisk.templates.kit import MONEY, Book, Field, Page, decimals
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote import (
    LAYER_NAME,
    LAYERS_ROOM,
    Pricing,
    Shown,
    add_quote,
    of,
    totalled_table,
)
from xlrisk.templates.kit.rating.sensitivity import ENDS, add_fitted_range, add_variants, show_variants

_PRICING = Pricing(expiring_models="expiring_models", clauses=CLAUSES, interest="N(interest)")


def add_casualty_quote(book: Book, before: Page) -> None:
    wording = sentence("{}. {}.", INDEX_CLAUSE, ALAE_CLAUSE)

    def ranges(page: Page) -> None:
        _range(page)
        show_variants(book, page)

    add_quote(book, _PRICING, before, [wording], _clauses, ranges)
    _workings(book.workings)
    add_fitted_range(book.workings, "rated")
    add_variants(book, "rated")
    _basis(book)


def _step(after: str, before: str) -> str:
    """A difference within the accuracy of the two is none."""
    return f"=IF(ABS({after}-{before})<1E-6*{before},0,{after}-{before})"


def _workings(workings: Page) -> None:
    workings.heading("What the clauses are worth")
    workings.table(
        "Worth of the clauses",
        LAYER_NAME,
        Field("index_effects", "Index clause", MONEY, _step(of("indexed_fits"), of("plain_fits"))),
        Field("alae_effects", "ALAE", MONEY, _step(of("fitted_losses"), of("indexed_fits"))),
        Field("blend_effects", "Blend and picks", MONEY, _step(of("selected_losses"), of("fitted_losses"))),
        Field("reported_fits", "Fitted, as reported", MONEY, f"={of('plain_fits')}/development_factor"),
        Field("late_effects", "Development", MONEY, f"={of('plain_fits')}-[reported_fits]"),
        room=LAYERS_ROOM,
    )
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


def _clauses(page: Page) -> None:
    page.heading("From reported claims to expected loss")
    totalled_table(
        page,
        "Clauses",
        Shown("Fitted to the claims reported", "reported_fits"),
        Shown("Development", "late_effects"),
        Shown("Index clause", "index_effects"),
        Shown("ALAE", "alae_effects"),
        Shown("Blend and picks", "blend_effects"),
        Shown("Expected loss to 100%", "selected_losses"),
        name="quote_clauses",
        note="For a year. Each row adds to those before it.",
    )
    page.heading("Discounting")
    totalled_table(
        page,
        "Discounting",
        Shown("Expected loss to 100%", "selected_losses"),
        Shown("Aggregate terms and share", "term_effects"),
        Shown("Recoveries, undiscounted", "nominal_recoveries"),
        Shown(
            "Discount factor",
            "discount_factors",
            decimals(3),
            "SUM(expected_recoveries)/SUM(nominal_recoveries)",
        ),
        Shown("Expected recoveries", "expected_recoveries"),
        name="quote_discounts",
        note="Expected recoveries, loss ratios and margins on this sheet are at their present value at inception.",
    )


def _range(page: Page) -> None:
    page.heading("How sure is the price?")
    totalled_table(
        page,
        "Range",
        Shown("Burning cost, developed", "burning_costs"),
        Shown("Exposure rate", "exposure_losses"),
        Shown("Fitted loss", "fitted_losses"),
        *(Shown(f"Fitted loss, {end}", f"{end}_losses", total='""') for end in ENDS),
        Shown("Expected loss to 100%", "selected_losses"),
        name="quote_range",
        note="By the listing alone, the true loss lies from low to high with a probability of 90%. That leaves out "
        "the doubt in the development, the inflation and the index.",
    )


def _basis(book: Book) -> None:
    book.assume(
        sentence(
            "The tail is fitted to the {} claims above {}, {}.",
            "modelled_losses",
            as_text("model_threshold"),
            f'IF(ISNUMBER(loss_cap),"and capped at "&{as_text("loss_cap")},"with no cap")',
        )
    )
    book.assume("Policy limits stay as in the listing.", when="COUNT(policy_limits)>0")
    book.assume(
        sentence(
            "The price rests on the {}.",
            'IF(experience_choice="fitted","fit","burning cost")&IF(profile_used,", blended with exposure","")'
            '&IF(COUNT(layer_picks)>0,", and on a pick of our own","")',
        )
    )
