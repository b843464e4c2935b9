"""From a file and the user's choices to the losses, with an account of every row."""

import math
from collections.abc import Iterable
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlrisk.errors import KindError, within
from xlrisk.sheet.core import dates
from xlrisk.sheet.listing import account, columns, currencies, owners, period
from xlrisk.sheet.listing.amounts import Amounts, shown_amount
from xlrisk.sheet.listing.choices import Choices
from xlrisk.sheet.listing.claims import Claims
from xlrisk.sheet.listing.conditions import Condition, read_conditions
from xlrisk.sheet.listing.contents import is_identifier
from xlrisk.sheet.listing.details import excluded_rows, read_details
from xlrisk.sheet.listing.evaluation_columns import carry_forward, evaluation_columns, last_age
from xlrisk.sheet.listing.files import read_table
from xlrisk.sheet.listing.grid import Progress, filled
from xlrisk.sheet.listing.index import read_index
from xlrisk.sheet.listing.layout import stack_years
from xlrisk.sheet.listing.long_tail import LongTail, dates_its_end, is_alae
from xlrisk.sheet.listing.losses import Details, Listing
from xlrisk.sheet.listing.policy_limits import policy_limits
from xlrisk.sheet.listing.questions import counted, question, rows_named
from xlrisk.sheet.listing.summaries import Summaries
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading import labels

_NO_AMOUNT = "with no amount"


def read_listing(
    path: Path,
    *,
    progress: Progress = lambda _: None,
    with_owners: bool = False,
    long_tail: bool = False,
    with_details: bool = False,
    **chosen: Any,
) -> Listing:
    """`chosen` are the fields of `Choices`. Whatever is ambiguous is an error that lists the flags to settle it."""
    choices = Choices(**chosen)
    if choices.owner_column and not with_owners:
        raise KindError("this template does not ask whose each loss is", "--owner-column")
    if choices.index and not with_details:
        raise KindError("this template takes no index by year; give --inflation", "--index")
    index = read_index(Path(choices.index), choices.decimal) if choices.index else ()
    for read_flag in (
        choices.observed,
        choices.yearly_rate,
        choices.exchange_rates,
        choices.one_policy_limit,
    ):
        read_flag()  # A mistyped flag is refused before a long file is read.
    with within(path.name, "{place}, {argument}"):
        table = read_table(path, choices, progress)
        context = copy_context()
        context.run(dates.EPOCH.set, table.grid.epoch)
        wanted = with_owners, with_details
        listing = context.run(lambda: _Reading(table, choices, long_tail).listing(path.name, *wanted))
    return replace(listing, index=index)


class _Reading:
    """Starts with all the rows of a table, and leaves out those that are no losses, each for a stated reason."""

    def __init__(self, table: Table, choices: Choices, long_tail: bool) -> None:
        self.choices, self.long_tail = choices, long_tail
        self.evaluations: dict[int, list[int]] = {}
        self.carried: set[int] = set()
        self.period, self.duration = choices.observed()
        self.headed_years: list[int] = []
        self.dates: int | None
        if columns.has_column_per_year(table, choices):
            self.headed_years = sorted(table.year_columns.values())
            table = stack_years(table)
            self.losses, self.dates, self.numbered = [table.columns[-1]], table.columns[-2], []
        else:
            by_age = last_age(table) if long_tail and choices.column is None else []
            self.losses = by_age or columns.loss_columns(table, choices.column, long_tail)
            if long_tail and choices.latest is None:
                self.evaluations = evaluation_columns(table, self.losses)
                self.carried = carry_forward(table, self.evaluations) if self.evaluations else set()
            self.dates = columns.year_column(table, choices.year_column, self.losses)
            self.numbered = columns.claim_columns(table, choices.claim_column, self.losses)
        self.table = table
        self.date_cells = [] if self.dates is None else table.labels(self.dates)
        self.years = None if self.dates is None else period.read_years(self.date_cells, self.period)
        self.amounts = Amounts(table, self.losses, choices.decimal_mark)
        self.claims = Claims(table, self.numbered, self.years)
        self.summaries = Summaries(table, self.amounts, self.years, self.date_cells, self.numbered)
        self.conditions = read_conditions(table, choices.where)
        self.kept = list(range(len(table.rows)))
        self.owners: dict[int, str] = {}
        self.left_out: dict[str, set[int]] = {}

    def listing(self, file_name: str, with_owners: bool, with_details: bool) -> Listing:
        table, choices = self.table, self.choices
        self._leave_out_other_rows()
        listed = self.kept
        self._select()
        self._leave_out_blank_claims()
        self._keep_to_period()
        excluded = self._exclude(are_listed=with_details)
        if choices.repeats == "once":
            self._leave_out("as copies", self.claims.copies(self.kept))
        if choices.repeats not in ("add", "keep"):
            self.claims.refuse_repeats(self.kept, may_be_evaluations=choices.latest is None)
        named = columns.currency_columns(table, choices.currency_column)
        rates = currencies.exchange(table, self.kept, self.losses, named, choices.exchange_rates())
        if with_owners:
            column = owners.owner_column(table, choices.owner_column, [*self.losses, self.dates])
            self.owners = owners.owners(table, column, self.kept)
        losses = self._losses(rates)
        years = None if self.years is None else {index: self.years[index] for index in losses}
        tail = None
        if self.long_tail:
            as_at = self._as_at(listed)
            tail = LongTail(table, choices, self.amounts, rates, as_at, self.evaluations, self.carried)
        evaluations = tail.evaluations(self.claims, self.numbered, years) if tail and years else ()
        if self.dates is not None and years is not None:
            self._check_period(self.dates, years, listed, dates_its_end(evaluations))
        rated = {index: rates[index] for index in losses}
        return Listing(
            tuple(losses.values()),
            None if years is None else tuple(years.values()),
            self._source(file_name, len(losses)),
            policy_limits=policy_limits(table, choices, self.losses, losses, rates),
            owners=tuple(self.owners[index] for index in losses) if with_owners else None,
            alae=tail.alae(self.claims, list(losses)) if tail else None,
            evaluations=evaluations,
            details=read_details(table, choices, self.numbered, self.date_cells, rated, excluded)
            if with_details
            else Details(),
            notes=self._account(losses, years),
            period=self.period,
            duration=self.duration,
            inflation=choices.yearly_rate(),
        )

    def _leave_out(self, reason: str, indices: Iterable[int]) -> None:
        if gone := set(indices):
            self.kept = [index for index in self.kept if index not in gone]
            self.left_out.setdefault(reason, set()).update(gone)

    def _leave_out_other_rows(self) -> None:
        rows, end = self.table.rows, len(self.kept)
        while end > 1 and filled(rows[end - 1][1]) == 1 and any(map(labels.is_heading, rows[end - 1][1])):
            end -= 1
        self._leave_out("as text under the table", self.kept[end:])
        blank = [index for index in self.kept if self.amounts.values[index] is None]
        # A claim with no amount stays for now, since it may be the latest evaluation.
        self._leave_out(_NO_AMOUNT, [index for index in blank if not self._is_dated_or_numbered(index)])
        filled_in = [index for index in self.kept if self.amounts.values[index] is not None]
        self._leave_out("as totals", self.summaries.among(filled_in))

    def _is_dated_or_numbered(self, index: int) -> bool:
        row = self.table.rows[index][1]
        return index in (self.years or {}) or any(is_identifier(row[column]) for column in self.numbered)

    def _leave_out_blank_claims(self) -> None:
        blank = [index for index in self.kept if self.amounts.values[index] is None]
        self.amounts.refuse_blank_beside_parts(blank)
        self._leave_out(_NO_AMOUNT, blank)

    def _select(self) -> None:
        """A claim's latest row is found before its status or class is tested, but as at the date asked for."""
        table, choices, conditions = self.table, self.choices, self.conditions
        if choices.latest is not None:
            evaluations = table.column_named(choices.latest, "--latest")
            self._meet([condition for condition in conditions if condition.column == evaluations])
            self._leave_out("as earlier evaluations", self.claims.superseded(self.kept, evaluations))
            conditions = [condition for condition in conditions if condition.column != evaluations]
        self._meet(conditions)
        hidden = [index for index in self.kept if table.rows[index][0] in table.grid.hidden]
        if hidden and choices.rows is None:
            problem = f"it is filtered, or has hidden rows: {rows_named(table.numbers(hidden))}"
            shown = counted(len(self.kept) - len(hidden), "row")
            answers = [("--rows visible", f"the {shown} on view"), ("--rows all", f"all {len(self.kept):,}")]
            raise question(problem, answers)
        if choices.rows == "visible":
            self._leave_out("as hidden", hidden)

    def _exclude(self, are_listed: bool) -> set[int]:
        """No template rates a loss that the file marks to exclude. One that shows the bordereau still lists it."""
        table = self.table
        column, marked = excluded_rows(table, self.kept, [condition.column for condition in self.conditions])
        if column is None or not marked:
            return set()
        if marked == set(self.kept):
            raise KindError("it excludes every loss", f'"{table.names[column]}"')
        for group in self.claims.groups(self.kept)[1] if self.choices.repeats == "add" else ():
            if 0 < len(marked.intersection(group)) < len(group):
                rule = "only some rows of its claim are excluded; mark all of them, or choose rows by --where"
                raise table.refusal(rule, min(marked.intersection(group)), column)
        says = f'"{table.names[column]}" says'
        if are_listed:
            table.notes.append(f"Listed but not rated, as {says}: {rows_named(table.numbers(marked))}.")
        else:
            self._leave_out(f"as {says}", marked)
        return marked

    def _as_at(self, listed: list[int]) -> list[int]:
        """The rows that were kept, and their earlier evaluations."""
        earlier = self.left_out.get("as earlier evaluations", set()) | set(self.kept)
        return [index for index in listed if index in earlier]

    def _meet(self, conditions: list[Condition]) -> None:
        for condition in conditions:
            met = condition.met(self.table, self.kept, self.choices.decimal_mark)
            self._leave_out(f"for want of {condition.describe(self.table)}", set(self.kept) - met)

    def _keep_to_period(self) -> None:
        if self.dates is None or self.years is None:
            return
        period.require_years(self.table, self.dates, self.years, self.kept)
        if self.period and self.kept:
            first, last = self.period
            years = [self.years[index] for index in self.kept]
            outside = [
                index for index, year in zip(self.kept, years, strict=True) if not first <= year <= last
            ]
            self._leave_out(f"as outside {first} to {last}", outside)
            if not self.kept:
                rule = f"no loss lies in it; they run from {min(years)} to {max(years)}"
                raise KindError(rule, "--years", self.choices.years)

    def _losses(self, rates: dict[int, float]) -> dict[int, float]:
        """Each by its row, or by the first of its rows."""
        written = self.amounts.of(self.kept)
        self.summaries.refuse_unlabelled(written)
        losses = {index: amount * rates[index] for index, amount in written.items()}
        if not math.isfinite(sum(map(abs, losses.values()))):
            raise KindError("its amounts are too large to add up", self._loss_name())
        if self.choices.repeats == "add":
            self.claims.require_numbers("--repeats add")
            groups = self.claims.groups(self.kept)[1]
            for group in groups:
                self.claims.require_one_year(group)
                if self.owners:
                    owners.require_one_owner(self.table, self.owners, group)
                # Payments that cancel must leave 0, and not a rounding error below it.
                losses[group[0]] = round(math.fsum([losses[group[0]], *map(losses.pop, group[1:])]), 9)
            added = f"{counted(sum(map(len, groups)), 'row')} into {counted(len(groups), 'claim')}"
            self.table.notes.append(f"Added {added}.")
        negative = {index: loss for index, loss in losses.items() if loss < 0}
        if negative and max(losses.values()) <= 0:
            raise KindError(
                "no amount is above 0; if losses are written as negative, turn their signs", self._loss_name()
            )
        if negative and not self.choices.skip_negative:
            index, loss = next(iter(negative.items()))
            problem = f"a loss can't be negative, and this is {shown_amount(loss)}"
            meaning = f"leave out {counted(len(negative), 'negative amount')}, such as recoveries"
            raise question(problem, [("--skip-negative", meaning)], self.table.place(index, self.losses[0]))
        self._leave_out("as negative", negative)
        losses = {index: loss for index, loss in losses.items() if loss >= 0}
        if not any(losses.values()):
            raise KindError("it contains no loss above 0", self._loss_name())
        return losses

    def _check_period(
        self, column: int, years: dict[int, int], listed: list[int], is_end_known: bool
    ) -> None:
        if self.period:
            return
        period.refuse_far_years(self.table, column, years)
        if self.duration:
            period.require_room(self.duration, years)
            return
        if all(condition.column != column for condition in self.conditions):
            covered = [*self.headed_years, *map((self.years or {}).get, listed)]
            period.refuse_empty_ends([year for year in covered if year is not None], years)
        period.refuse_empty_years(years)
        period.refuse_empty_months(self.date_cells, years, is_end_known)

    def _loss_name(self) -> str:
        return " plus ".join(f'"{self.table.names[column]}"' for column in self.losses)

    def _source(self, file_name: str, count: int) -> str:
        table = self.table
        sheet = f', sheet "{table.grid.sheet}"' if table.grid.sheet else ""
        dated = "no years" if self.dates is None else f'years from "{table.names[self.dates]}"'
        dated = "a column for each year" if self.headed_years else dated
        amounts = self._loss_name() + " or the last evaluation before it" * bool(self.carried)
        return f"{counted(count, 'loss', 'losses')} from {amounts} of {file_name}{sheet}, with {dated}."

    def _read_elsewhere(self) -> list[int]:
        alae = self.table.headed(is_alae) if self.long_tail else []
        return [*alae, *(column for parts in self.evaluations.values() for column in parts)]

    def _account(self, losses: dict[int, float], years: dict[int, int] | None) -> tuple[str, ...]:
        return (
            *account.of_rows(self.table, self.left_out, "cell" if self.headed_years else "row"),
            *self.table.notes,
            *account.of_other_amounts(self.table, self.losses, self._read_elsewhere()),
            *account.of_nil_claims(losses),
            account.of_period(self.period, self.duration, years),
            account.of_amounts(self.table, losses),
        )
