"""What stops an employer's quote, what calls for a second look, and what it assumes."""

from xlrisk.templates.kit import Book, within_factor
from xlrisk.templates.kit.account import percentage
from xlrisk.templates.kit.plausibility import amount, check_scale, check_threshold, sentence


def add_checks(book: Book) -> None:
    workings = book.workings
    workings.heading("The inputs against each other")
    workings.check(
        "The members against the lasers", "other_members>0", "it must include the lasered.", mend="members"
    )
    workings.check(
        "The claimants against the members",
        "IFERROR(claimant_share<=1,TRUE)",
        "the listing has more rows a year than there are members. List each claimant's total for a year, not single "
        "claims. If the plan was larger, type the share who claim.",
        mend="members",
    )
    workings.check(
        "The lasers against the specific deductible",
        'IF(lasers_used,COUNTIF(laser_deductibles,"<"&N(specific_deductible))=0,TRUE)',
        "each must be at least the specific deductible.",
        mend="laser_deductibles",
    )
    workings.check(
        "The specific deductible against the largest claim",
        "SEV_TAIL(specific_deductible,sizes)>0",
        "no member's claims could exceed it, so the cover would be free. Give claims with a tail.",
        mend="specific_deductible",
    )
    check_threshold(
        book,
        "The claims against the data's threshold",
        "loss_threshold=0",
        sentence(
            "the claims start at {}, and the aggregate cover needs the smaller ones too. Give all claimants.",
            amount("loss_threshold"),
        ),
        "claim_chance",
    )
    check_scale(
        book,
        "The doubt in the level against the members",
        "OR(level_cv>=0.02,members<=500)",
        "no plan's expected claims are known within 2%, and for so many members that doubt is most of the "
        "aggregate cover's price.",
        "level_cv",
    )
    _scales(book)
    for when, words in (
        (
            "AND(NOT(lasers_used),COUNT(laser_claims)>0)",
            "The example's lasers are left out. Clear or replace them.",
        ),
        (
            "specific_claimants<0.02",
            "A member passes the deductible less than once in 50 years. Check the claims' cv.",
        ),
        (
            "claimant_share<0.2",
            "Under a fifth of the members claim. If small claims are left out, so is their cost.",
        ),
        ('AND(listing_used,inflation="")', "The listing has no trend. Give one as Loss inflation."),
        ("N(fixed_expenses)>specific_net+aggregate_net", "The fixed expenses are more than the net premium."),
        (
            "AND(ISNUMBER(aggregate_limit),aggregate_premium>=N(aggregate_limit))",
            "The premium passes the limit.",
        ),
    ):
        book.warn(when, words)


def _scales(book: Book) -> None:
    mean = "SEV_LEV(100*specific_deductible,sizes)"
    lasers = (
        f"AND({within_factor('MAX(laser_claims)', 'specific_deductible', 100)},"
        f"{within_factor('MIN(laser_claims)', 'specific_deductible', 100)},"
        f"{within_factor('MAX(laser_deductibles)', 'specific_deductible', 200)})"
    )
    for label, condition, mend in (
        (
            "The deductible against the claims",
            f"AND(specific_deductible>{mean}/2,specific_deductible<1000*{mean})",
            "specific_deductible",
        ),
        (
            "The specific limit against the deductible",
            "IF(ISNUMBER(specific_limit),specific_limit>specific_deductible/5,TRUE)",
            "specific_limit",
        ),
        (
            "The aggregate limit against the claims",
            within_factor("aggregate_limit", "aggregate_claims", 200),
            "aggregate_limit",
        ),
        ("The lasers against the deductible", f"IF(lasers_used,{lasers},TRUE)", "lasers"),
    ):
        check_scale(
            book,
            label,
            condition,
            "it is out of all proportion to the other amounts. Use one unit of money.",
            mend,
        )


def add_assumptions(book: Book) -> None:
    book.assume(
        sentence("Costs rise by {} to the contract year.", percentage("(trend_factor-1)")), when="trend_used"
    )
    book.assume(sentence("The level of the aggregate claims is in doubt by {}.", percentage("level_cv")))
    book.assume("The listed years had as many members as now.", when='claim_chance=""')
    book.assume(
        "A lasered member's claims are lognormal, and are not in the other figures.", when="lasers_used"
    )
    book.assume("No member is known to be ill.", when="NOT(lasers_used)")
