"""What the underwriter types for a quote: the treaty, its layers, the loading, and the offered and expiring prices."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    DATE,
    DISTRIBUTION,
    LOADING,
    MONEY,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    Rule,
    number,
    one_of,
    within_factor,
)
from xlrisk.templates.kit.account import money
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote.layers import LAYER_NAME, LAYERS_ROOM, Row, programme_table

_A_DATE = Rule("a date", "IF(ISNUMBER({0}),AND({0}>=25569,{0}<=109575),FALSE)")
"""From 1970 to 2199, so that a bare year is not shown as a day of 1905."""
_REASON_COLUMNS = 6


def add_treaty_inputs(book: Book, cedant: str | None = None, subject_premium: float | None = None) -> None:
    """The arguments are the example's, and no other workbook gets them."""
    page, text = book.inputs, ANY_TEXT.optional
    page.heading("Treaty")
    page.input("cedant", "Cedant", cedant if book.is_example else None, DISTRIBUTION, text)
    page.input("author", "Underwriter", None, DISTRIBUTION, text, note="Who signs the quote.")
    page.input("quote_date", "Date of the quote", None, DATE, _A_DATE.optional)
    page.input("currency", "Currency and unit", None, TEXT, text, note="Of every amount: EUR, or DKK m.")
    page.input(
        "subject_premium",
        "Subject premium in the treaty year",
        subject_premium if book.is_example else None,
        MONEY,
        POSITIVE.optional,
        holds="settings",
        note="The estimated premium income on which the rate is charged.",
    )
    book.state_terms(sentence("Cedant: {}.", 'IF(cedant="","not named",cedant)'))


def add_layer_inputs(book: Book, rows: list[Row], *more: Field) -> None:
    """`more` are further columns of the programme, such as a clause."""
    page = book.inputs
    page.heading("Programme to quote")
    page.text("Type your own layers. Any that the workbook started with are only examples.")
    note = (
        "Amounts are for 100% of a layer. A limit or the reinstatements may be unlimited. Reinstatements may have "
        "a cost each: 100%; 50%."
    )
    programme_table(book, page, "layer", "Programme", rows, note, *more)
    page.span("layer_bounds", "layer_limits", "layer_attachments")
    page.span("layer_placed", "layer_limits", "layer_shares")
    book.workings.check(
        "No empty row above a layer",
        "COUNTA(INDEX(layer_limits,1):INDEX(layer_limits,MAX(COUNTA(layer_limits),1)))=COUNTA(layer_limits)",
        "there is an empty row above a layer. Close the gap.",
        mend="layer_limits",
    )
    for row in range(1, LAYERS_ROOM + 1):
        limit, attachment = (f"INDEX(layer_{column},{row})" for column in ("limits", "attachments"))
        book.state_terms(
            sentence("{} xs {}.", money(limit), money(attachment)), when=f"ISNUMBER({attachment})"
        )
    page.heading("Your own picks")
    note = (
        "The expected loss a year to 100% of the layer, before aggregate terms. It overrides the rated loss."
    )
    _overrides(book, page, Field("layer_picks", "Your pick of the loss"), "pick", note)


def _overrides(book: Book, page: Page, column: Field, noun: str, note: str) -> None:
    amounts, reasons = column.name or "", f"{noun}_reasons"
    page.table(
        column.label,
        LAYER_NAME,
        Field(amounts, column.label, MONEY, rule=POSITIVE.optional),
        Field(reasons, "Reason", TEXT, rule=ANY_TEXT.optional, span=_REASON_COLUMNS),
        room=LAYERS_ROOM,
        holds="terms",
        note=note,
    )
    _check_beside_layers(book, amounts, f"Each {noun} has a layer")
    is_unexplained = f"ISNUMBER({amounts})*(LEN({reasons})=0)"
    first = f"{LAYERS_ROOM + 1}-SUMPRODUCT(MAX({is_unexplained}*(MAX(ROW({amounts}))+1-ROW({amounts}))))"
    book.warn(
        f"SUMPRODUCT({is_unexplained})>0",
        Formula(f'="The {noun} for "&INDEX(layer_names,{first})&" has no reason beside it."'),
    )


def _check_beside_layers(book: Book, column: str, label: str) -> None:
    book.workings.check(
        label,
        f"SUMPRODUCT(--(LEN({column})>0),--(LEN(layer_limits)=0))=0",
        "a row is filled in for which the programme to quote has no layer. Move it, or clear it.",
        mend=column,
    )


def add_price_inputs(book: Book) -> None:
    page = book.inputs
    page.heading("Loading")
    page.input(
        "loading_principle",
        "Loading is a part of",
        "sd",
        TEXT,
        one_of("sd", "expected"),
        note="The standard deviation of a layer's recoveries, or their expected value.",
    )
    page.input("loading", "Loading", 0.15, PERCENT, LOADING)
    page.input(
        "expenses",
        "Brokerage and expenses",
        0.1,
        PERCENT,
        number(at_least=0, below=1),
        note="As a part of all premiums.",
    )


def add_offer_inputs(book: Book, page: Page) -> None:
    page.heading("Offered price")
    note = (
        "The initial premium for the share, as the broker or you put it. Blank offers the technical premium."
    )
    _overrides(book, page, Field("offer_premiums", "Offered premium"), "offer", note)
    page.heading("Expiring programme")
    page.input(
        "expiring_subject_premium",
        "Expiring subject premium",
        None,
        MONEY,
        POSITIVE.optional,
        note="Its growth measures the change in exposure. Blank takes last year's on Exposure, or no growth.",
        also=(
            "OR(NOT(ISNUMBER(expiring_subject_premium)),AND(ISNUMBER(subject_premium),"
            f"{within_factor('expiring_subject_premium', 'subject_premium', 10)}))",
            "it needs the treaty year's subject premium on Inputs, in the same unit.",
        ),
    )
    programme_table(
        book,
        page,
        "expiring",
        "Expiring programme",
        [],
        "Last year's layers in any order, each with its initial premium for the share. They are matched to this "
        "year's by the cover that they share.",
        Field("expiring_premiums", "Expiring premium", MONEY, rule=POSITIVE.optional),
    )
    book.workings.check(
        "Each has its premium",
        "SUMPRODUCT(--((LEN(expiring_limits)>0)<>ISNUMBER(expiring_premiums)))=0",
        "give each expiring layer both its terms and its premium.",
        mend="expiring_premiums",
    )
