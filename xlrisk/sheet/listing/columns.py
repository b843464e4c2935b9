"""Which columns hold the losses, years, currencies, claim numbers and policy limits."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from xlrisk.errors import KindError
from xlrisk.sheet.core import number_text
from xlrisk.sheet.listing import contents, headers
from xlrisk.sheet.listing.choices import Choices
from xlrisk.sheet.listing.evaluation_columns import evaluation_columns
from xlrisk.sheet.listing.layout import year_named
from xlrisk.sheet.listing.questions import Answer, flag, question
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading import labels, range_readers


def has_column_per_year(table: Table, choices: Choices) -> bool:
    """Beside names or claim numbers, the years may as well be evaluations of one claim, so that is asked."""
    if choices.column_per_year:
        if not table.year_columns:
            raise KindError("no two columns are headed by years", "--column-per-year")
        if choices.column or choices.year_column:
            raise KindError("it takes the place of --column and --year-column", "--column-per-year")
        return True
    if choices.column or choices.year_column or not table.year_columns:
        return False
    others = [column for column in table.columns if column not in table.year_columns]
    are_bare = all(not headers.names_loss(table.names[column]) for column in table.year_columns)
    return are_bare and all(_only_ranks(table, column) for column in others)


def _only_ranks(table: Table, column: int) -> bool:
    cells = [contents.as_text(cell) for cell in table.cells(column) if cell is not None]
    ranks = [cell for cell in cells if not headers.is_loss(cell)]  # Such as the label of a last total.
    return not ranks or (headers.words(table.names[column]) == "rank" and all(map(str.isdigit, ranks)))


def loss_columns(table: Table, wanted: str | None, long_tail: bool) -> list[int]:
    """Those that add up to the loss."""
    if wanted is not None:
        is_one = "+" not in wanted or any(name.casefold() == wanted.casefold() for name in table.names)
        found = [table.column_named(name, "--column") for name in ([wanted] if is_one else wanted.split("+"))]
        if len(set(found)) < len(found):
            raise KindError("it adds a column to itself", "--column", wanted)
        number_text.refuse_mixed({headers.currency_in(table.names[column]) for column in found}, "--column")
        return found
    amounts = amount_columns(table)
    if not table.header and len(amounts) == 1 and sum(bool(table.sample(c)) for c in table.columns) == 1:
        _refuse_year_as_header(table, amounts[0])
        return amounts
    plain = _plain_losses(table, amounts)
    if len(plain) == 1:
        _refuse_other_tables(table, plain)
        return plain
    if not amounts:
        if worded := [column for column in table.headed(headers.is_loss) if table.sample(column)]:
            return worded[:1]  # So that its first cell is refused by name.
        raise KindError("no column contains amounts")
    problem = (
        "several columns may contain the losses" if plain else "no header plainly says that it is the loss"
    )
    raise question(
        problem, (long_tail and _evaluation_answers(table, amounts)) or _loss_answers(table, amounts)
    )


def _evaluation_answers(table: Table, amounts: list[int]) -> list[Answer]:
    """In a long tail, columns headed by years are most likely evaluations, and the last one has the losses."""
    years = {
        column: year for column in amounts if table.header and (year := year_named(table.header[column]))
    }
    last = [column for column, year in years.items() if year == max(years.values())]
    paid, outstanding = (
        [column for column in last if means(table.names[column])]
        for means in (headers.is_paid, headers.is_outstanding)
    )
    parts = [column for column in last if not headers.is_part(table.names[column])] or paid + outstanding
    if not parts or len(parts) > 1 + (len(paid) == len(outstanding) == 1 and parts == paid + outstanding):
        return []
    if not evaluation_columns(table, parts):
        return []
    others = [answer for answer in _loss_answers(table, amounts) if answer[0] == "--column-per-year"]
    undated = [
        column for column in amounts if column not in years and headers.names_loss(table.names[column])
    ]
    meaning = "the years are evaluations of each claim, and this is the latest"
    return [
        (flag("--column", "+".join(map(table.typed, parts))), meaning),
        *others,
        *table.answers("--column", undated),
    ]


def _refuse_other_tables(table: Table, losses: list[int]) -> None:
    """Annual totals and a model's events have a plain column of losses too, but are no listing."""
    counts = [
        column
        for column in table.headed(headers.is_count_of_claims)
        if table.mostly(lambda cell: contents.as_text(cell) not in ("0", "1"), column)
    ]
    rates = table.headed(headers.is_rate) if table.headed(headers.is_event_number) else []
    if counts:
        problem = f'"{table.names[counts[0]]}" shows that each row is a total of several losses'
    elif rates:
        problem = (
            f'"{table.names[rates[0]]}" shows that each row is a modelled event, and no loss that happened'
        )
    else:
        return
    raise question(problem, [(flag("--column", table.typed(losses[0])), "each row is one loss all the same")])


def _refuse_year_as_header(table: Table, column: int) -> None:
    numbers = [number_text.readings(contents.as_text(cell)).get(".", 0.0) for cell in table.cells(column)]
    if range_readers.is_headed_by_year(np.array(numbers)):
        raise table.refusal(
            'it looks like a year that heads the amounts; head them "Loss" instead', 0, column
        )


def amount_columns(table: Table) -> list[int]:
    return [
        column
        for column in table.columns
        if table.mostly(contents.may_be_amount, column) and not headers.is_year(table.names[column])
    ]


def _plain_losses(table: Table, amounts: list[int]) -> list[int]:
    names = table.names
    rivals = [
        c for c in amounts if not headers.is_other_figure(names[c]) and not headers.mentions_year(names[c])
    ]
    plain = [c for c in rivals if headers.is_loss(names[c])]
    if not plain:
        is_claim = len(rivals) == 1 and headers.is_bare_claim(names[rivals[0]])
        return rivals if is_claim and not _looks_numbered(table.sample(rivals[0])) else []
    if len(plain) > 1:
        return plain
    name = names[plain[0]]
    others = [names[c] for c in rivals if c not in plain and not headers.is_bare_claim(names[c])]
    is_doubtful = (
        (headers.is_vague(name) and any(map(headers.names_loss, others)))
        or (not headers.is_whole(name) and any(map(headers.is_outstanding, others)))
        or (table.year_columns and (plain[0] in table.year_columns or not headers.names_loss(name)))
    )
    return [] if is_doubtful else plain


def _looks_numbered(cells: list[Any]) -> bool:
    """Claim numbers are whole, and rise closely."""
    texts = [contents.as_text(cell) for cell in cells]
    if len(texts) < 2 or not all(map(str.isdecimal, texts)):
        return False
    numbers = list(map(int, texts))
    return max(numbers) < 1.2 * min(numbers) or all(b == a + 1 for a, b in pairwise(numbers))


def _loss_answers(table: Table, amounts: list[int]) -> list[Answer]:
    names = table.names
    likely = [
        c for c in amounts if not headers.is_other_figure(names[c]) and not headers.mentions_year(names[c])
    ]
    answers = [("--column-per-year", "each cell under a year is a loss of that year")] * bool(
        table.year_columns
    )
    paid, outstanding = (
        [column for column in likely if means(names[column])]
        for means in (headers.is_paid, headers.is_outstanding)
    )
    if paid and outstanding and not set(paid) & set(outstanding):
        for parts in dict.fromkeys([(paid[0], outstanding[0]), (*paid, *outstanding)]):
            if len(parts) == 2 or not any(headers.is_whole(names[part]) for part in parts):
                added = " plus ".join(names[part] for part in parts)
                answers.append((flag("--column", "+".join(map(table.typed, parts))), added))
    answers += table.answers("--column", likely or amounts)
    if not table.header and table.grid.delimiter == ",":
        answers.append(("--delimiter none", "the file has one column, with commas in its numbers"))
    return answers


def year_column(table: Table, wanted: str | None, losses: Sequence[int]) -> int | None:
    if wanted is not None:
        if (column := table.chosen(wanted, "--year-column")) in losses:
            raise KindError("it is the column of losses", "--year-column", wanted)
        return column
    dated = [column for column in dated_columns(table) if column not in losses]
    plain = [column for column in dated if headers.is_year(table.names[column])]
    if plain and _agree(table, plain):
        # A date shows which months are missing, but a year will do where a date is blank.
        return max(plain, key=lambda c: (-table.cells(c).count(None), table.mostly(contents.is_date, c)))
    if not dated:
        return None
    problem = "its columns put losses in different years" if plain else "no header plainly dates the loss"
    answers = table.answers("--year-column", plain or dated)
    raise question(problem, [*answers, ("--year-column none", "no years: give their number with --years")])


def dated_columns(table: Table) -> list[int]:
    def is_dated(column: int) -> bool:
        name = table.names[column]
        if headers.is_year(name):
            return bool(table.sample(column))
        if headers.mentions_year(name) or headers.is_evaluation(name):
            return table.mostly(lambda cell: contents.year_of(cell) is not None, column)
        return table.mostly(_is_date_or_year, column) and not (
            headers.is_other_figure(name) or headers.is_bare_number(name)
        )

    return list(filter(is_dated, table.columns))


def _is_date_or_year(cell: Any) -> bool:
    return contents.is_date(cell) or contents.is_recent_year(cell)


def _agree(table: Table, columns: list[int]) -> bool:
    if len(columns) == 1:
        return True
    rows = set(zip(*map(table.labels, columns), strict=True))
    years = {cell: contents.year_of(cell) for cell in {cell for row in rows for cell in row}}
    return all(len({years[cell] for cell in row} - {None}) < 2 for row in rows)


def currency_columns(table: Table, wanted: str | None) -> list[int]:
    """A column of nothing but currency codes counts, whatever its header."""
    if wanted is not None:
        return _chosen(table, wanted, "--currency-column")

    def holds_currencies(column: int) -> bool:
        cells = set(table.sample(column))
        if table.mostly(contents.has_digits, column):
            return False
        if headers.is_currency(table.names[column]):
            return bool(cells)
        return bool(cells) and all(
            isinstance(cell, str) and headers.currency_in(cell.upper()) == cell.upper() for cell in cells
        )

    return list(filter(holds_currencies, table.columns))


def claim_columns(table: Table, wanted: str | None, losses: Sequence[int]) -> list[int]:
    if wanted is not None:
        return _chosen(table, wanted, "--claim-column")
    for means in (headers.is_claim_number, headers.is_bare_number, headers.is_event_number):
        found = [column for column in table.headed(means) if column not in losses]
        if means is not headers.is_claim_number:
            found = [column for column in found if table.mostly(contents.is_identifier, column)]
        if found:
            return found
    return []


def limit_column(table: Table, wanted: str | None, losses: Sequence[int]) -> int | None:
    if wanted is not None:
        return table.chosen(wanted, "--limit-column")
    found = [
        column
        for column in table.headed(headers.is_policy_limit)
        if column not in losses and not all(map(labels.is_heading, table.sample(column)))
    ]
    if len(found) > 1:
        answers = [*table.answers("--limit-column", found), ("--limit-column none", "no loss is capped")]
        raise question("several columns may contain the policy limit", answers)
    return found[0] if found else None


def _chosen(table: Table, wanted: str, option: str) -> list[int]:
    column = table.chosen(wanted, option)
    return [] if column is None else [column]
