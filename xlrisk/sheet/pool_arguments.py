"""The arguments that the functions of a mutual pool share."""

from xlrisk import limits
from xlrisk.pricing.pool.member import Member
from xlrisk.sheet import readers
from xlrisk.sheet.declaration import Argument
from xlrisk.sheet.named_rows import distinct_names
from xlrisk.sheet.records import Column, Record, records

MEMBER = Column("member", readers.text, aliases=("name", "company", "insurer"))

MEMBERS = Argument(
    "members",
    records(
        MEMBER,
        Column("lower", readers.number, aliases=("lower limit", "GL", "attachment")),
        Column("upper", readers.limit, aliases=("upper limit", "GU")),
        Column("joined", readers.year, default=None, aliases=("first year", "year joined")),
        most_rows=limits.POOL_CLASSES,
    ),
    "A row for each member: member, lower limit, upper limit and, optionally, the year that it joined. "
    "The pool pays the part of each claim between the two limits.",
)
HALF_LIFE = Argument(
    "half_life",
    readers.limit,
    "The age in years at which an earlier year's estimate has half the weight. 5 if omitted. "
    "0 uses the latest year alone, and unlimited weights all years alike.",
)
LARGEST = Argument(
    "largest", readers.whole_number, "How many of a year's largest claims are fitted. 100 if omitted."
)


def members_of(rows: list[Record]) -> list[Member]:
    names = distinct_names(rows, "member")
    return [Member(name, row["lower"], row["upper"]) for name, row in zip(names, rows, strict=True)]
