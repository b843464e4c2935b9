"""A whole book of policies, carried from their expiring deductibles to new ones."""

from xlrisk import limits
from xlrisk.templates.deductible_book.checks import add_checks
from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    LIMIT,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Template,
    decimals,
)
from xlrisk.templates.kit.account import add_account, percentage
from xlrisk.templates.kit.loadings import add_loadings
from xlrisk.templates.kit.loss_model import Sizes, add_count_spread, add_sizes
from xlrisk.templates.kit.plausibility import add_overrides, sentence
from xlrisk.templates.kit.premium_on_hand import add_premium_basis, add_usual_count

_COLUMNS = (
    ("policy_names", "Policy", TEXT, ANY_TEXT),
    ("premiums_on_hand", "Premium on hand", MONEY, POSITIVE),
    ("sums_insured", "Sum insured", MONEY, LIMIT),
    ("expiring_deductibles", "Expiring deductible", MONEY, NON_NEGATIVE),
    ("deductibles", "Deductible", MONEY, NON_NEGATIVE),
    ("aggregate_limits", "Aggregate limit", MONEY, LIMIT.optional),
    ("maintenances", "Maintenance deductible", MONEY, NON_NEGATIVE.optional),
    ("expiring_limits", "Expiring aggregate limit", MONEY, LIMIT.optional),
    ("expiring_maintenances", "Expiring maintenance", MONEY, NON_NEGATIVE.optional),
)
_POLICIES = (
    ("Bakery", 4_930, 615_000, 500, 1_000, None, None, None, None),
    ("Cold store", 18_270, 3_140_000, 2_500, 10_000, 25_000, None, None, None),
    ("Dairy", 11_640, 1_870_000, 1_000, 5_000, None, None, None, None),
    ("Foundry", 43_810, 5_260_000, 5_000, 25_000, 60_000, 2_500, 15_000, None),
    ("Hotel", 9_380, 2_430_000, 0, 2_500, 7_500, 500, None, None),
    ("Sawmill", 27_150, 1_390_000, 10_000, 5_000, None, None, None, None),
)


def _inputs(book: Book) -> None:
    add_account(book, "Book")
    book.state_terms(
        sentence(
            "Each policy at the terms in its row, loaded by {} for risk, with expenses of {}.",
            percentage("risk_loading"),
            percentage("expenses"),
        )
    )
    inputs = book.inputs
    inputs.heading("The policies")
    inputs.text("Paste them on the sheet Policies.")
    add_premium_basis(book, "The premiums on hand are")
    add_usual_count(book, "Losses a year of a typical policy, roughly")
    add_count_spread(book, "typical_count", "FALSE")
    inputs.input(
        "scaled_from",
        "Sum insured that the sizes below are for",
        None,
        MONEY,
        POSITIVE.optional,
        holds="data",
        note="Give it if losses are in proportion to the sum insured. If blank, a sum insured only caps them.",
    )
    add_loadings(book, "Fixed expenses of each policy")
    add_sizes(book, Sizes("Lognormal", 10_400, 4.3))
    add_overrides(inputs)
    page = book.sheet("Policies", after=inputs)
    page.heading("A row for each policy")
    fields = [
        Field(name, label, style, values=values, rule=rule, telltale=name == "premiums_on_hand")
        for (name, label, style, rule), values in zip(_COLUMNS, zip(*_POLICIES, strict=True), strict=True)
    ]
    note = f"Clear these and paste up to {limits.QUOTED_POLICIES:,} rows, with no total. Columns F to I may be blank."
    page.table("Policies", *fields, room=limits.QUOTED_POLICIES, name="policies", note=note)


def _results(book: Book) -> None:
    results = book.results
    results.heading("The book")
    results.value("policy_count", "Policies", "=COUNT(gross_premiums)", COUNT, headline=True)
    results.value("total_on_hand", "Premium on hand", "=SUM(premiums_on_hand)", MONEY, headline=True)
    results.value("total_net", "Net premium", "=SUM(net_premiums)", MONEY, headline=True)
    results.value("total_gross", "Gross premium", "=SUM(gross_premiums)", MONEY, price=True)
    results.value(
        "total_change",
        "Against the premium on hand",
        '=IF(premium_basis="net",total_net,total_gross)/total_on_hand-1',
        PERCENT,
        note=sentence("Both are {}.", "premium_basis"),
    )
    page = book.sheet("Premiums", after=results)
    page.heading("Each policy")
    page.table(
        "Policies",
        Field("quoted_policies", "Policy", TEXT),
        *(Field(None, label, MONEY) for label in ("Deductible", "Aggregate limit", "Maintenance deductible")),
        Field("loss_counts", "Losses a year", decimals(3)),
        Field("rebates", "Rebate", PERCENT),
        Field("net_premiums", "Net premium", MONEY),
        Field("gross_premiums", "Gross premium", MONEY),
        Field("premium_changes", "Against the premium on hand", PERCENT),
        formula="=DEDUCTIBLE_QUOTE(policies,given_sizes,count_spread,risk_loading,expenses,N(fixed_expenses),"
        "premium_basis,scaled_from,FALSE)",
        room=limits.QUOTED_POLICIES,
        note="The premium on hand gives the losses. The rebate is of the net premium with no deductible.",
    )


def _lay_out(book: Book) -> None:
    for add in (_inputs, _results, add_checks):
        add(book)


TEMPLATE = Template(
    "Deductibles of a book",
    purpose="The gross premiums of up to 2,000 policies under new deductibles. Paste the policies on Policies, and "
    "give the size of a loss on Inputs or as a listing on Losses. Results has the totals, and Premiums each policy. "
    "The workbook deductible looks into one risk.",
    source='Mack (1984), "Premium calculation for deductible policies with an aggregate limit", ASTIN Bulletin 14. '
    "The example is invented.",
    limits=(
        "One size of loss serves all the policies, capped at each sum insured or scaled to it. Rate classes that "
        "differ in workbooks of their own.",
        "Each premium on hand is taken to be right for its expiring terms, and gives that policy's number of losses.",
        "Aggregate limits and maintenance deductibles take some seconds for a full book.",
    ),
    lay_out=_lay_out,
    has_optional_listing=True,
)
