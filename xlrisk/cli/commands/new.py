"""Write a template workbook, calculated, and print its headline results. Without NAME, list the templates."""

import argparse
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from xlrisk.cli.console import complain, report_bar, say
from xlrisk.errors import KindError

if TYPE_CHECKING:
    from xlrisk.sheet.listing import Listing
    from xlrisk.templates.kit import Template
    from xlrisk.templates.kit.building import Built

_MOST_PROBLEMS = 10
_LOSSES_WORTH_A_WORD = 10_000
"""A workbook of more takes long enough to seem stuck."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the template, such as quickstart")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.xlsx", help="a new file; by default NAME.xlsx"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    parser.add_argument("--blank", action="store_true", help="leave out the invented example")

    add = parser.add_argument_group("your own losses, in place of the invented ones").add_argument
    add("--losses", type=Path, metavar="FILE", help="a bordereau in CSV, .xlsx or .xls: a row for each loss")
    add("--years", metavar="1988-2000", help="the period observed, or its number of years, as 13 or 18/12")
    add("--inflation", metavar="RATE", help="the losses' yearly inflation, as 0.04 or 4%%; 0 for none")
    add(
        "--index",
        metavar="FILE",
        help="for renewal and casualty, a price index in two columns: year and level",
    )
    add("--policy-limit", metavar="AMOUNT", help="the limit at which every loss is capped")

    add = parser.add_argument_group("which columns, by header, number or letter").add_argument
    add("--column", metavar="NAME", help="the losses, or several to add, as Paid+Outstanding")
    add("--column-per-year", action="store_true", help="each cell under a year is a loss of that year")
    add("--year-column", metavar="NAME", help="the years or dates, or none")
    add("--currency-column", metavar="NAME", help="the currencies, or none")
    add("--claim-column", metavar="NAME", help="the claim numbers, or none")
    add("--limit-column", metavar="NAME", help="the policy limits, or none")
    add("--owner-column", metavar="NAME", help="whose each loss is, for allocation and pool")

    add = parser.add_argument_group("which rows").add_argument
    add("--where", action="append", metavar="TEST", help='keep those with "Class=Fire" or "Loss>=50000"')
    add("--latest", metavar="NAME", help="keep each claim's latest row, by this column of evaluation dates")
    add("--repeats", choices=("add", "once", "keep"), help="what to do with several rows of one claim")
    add("--rows", choices=("visible", "all"), help="of a sheet that is filtered or has hidden rows")
    add("--skip-negative", action="store_true", help="leave out negative amounts, such as recoveries")

    add = parser.add_argument_group("how to read the file").add_argument
    add(
        "--rate", action="append", metavar="EUR=1.08", help="what a unit is worth; give one for each currency"
    )
    add("--sheet", metavar="NAME", help="the sheet, if several contain numbers")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, if the file leaves it open")
    add("--delimiter", choices=("comma", "semicolon", "tab", "bar", "none"), help="of a CSV file")


def run(options: argparse.Namespace) -> int:
    from xlrisk.files import write_file
    from xlrisk.templates.catalogue import find_template
    from xlrisk.templates.kit.building import build

    if options.name is None and not (options.losses or options.output or options.blank):
        _list_templates()
        return 0
    if options.name is None:
        raise KindError("name a template, as in: xlrisk new quickstart")
    template = find_template(options.name)
    if options.losses and not template.takes_losses:
        raise KindError(f"the template {options.name} takes no listing of losses", "--losses")
    if options.losses and options.blank:
        raise KindError("it starts with no losses; --losses alone brings no invented data either", "--blank")
    target = _target(options)
    listing = _listing(options, template)
    if listing:
        say("\n".join((listing.source, *listing.notes, "")))
        if len(listing.losses) > _LOSSES_WORTH_A_WORD:
            complain("Calculating the workbook...")
    built = build(template.book(listing, blank=options.blank))
    write_file(target, built.content, replace=options.force)
    return _report(built, target, options)


def _report(built: "Built", target: Path, options: argparse.Namespace) -> int:
    if options.blank:  # Its bar is red until it is filled in, which is no failure.
        say("\n".join((f"Wrote {target}", *built.problems[:1])))
        return 0
    if built.problems:
        say(f"Wrote {target}, with no price.")
        for problem in built.problems[:_MOST_PROBLEMS]:
            complain(f"xlrisk: {problem}")
        return 1
    _print_columns(built.headlines)
    terms = ["These prices are for example terms, scaled to your losses. Type your own on Inputs."]
    say("\n".join(("", *terms * bool(options.losses), *built.notes, f"Wrote {target}")))
    return report_bar(built.bar)


def _list_templates() -> None:
    from xlrisk.templates.catalogue import find_template, template_groups

    groups = template_groups()
    width = max(len(name) for names in groups.values() for name in names)
    blocks = []
    for heading, names in groups.items():
        lines = [heading]
        for name in names:
            template = find_template(name)
            lines.append(
                f"  {name:<{width}}  {template.summary}" + " Takes --losses." * template.takes_losses
            )
        blocks.append("\n".join(lines))
    say("\n\n".join(blocks))


def _listing(options: argparse.Namespace, template: "Template") -> "Listing | None":
    from dataclasses import fields

    from xlrisk.sheet.listing import Choices, read_listing

    values = {field.name: getattr(options, field.name) for field in fields(Choices)}
    chosen = {name: value for name, value in values.items() if value not in (None, False)}
    if options.losses:
        return read_listing(
            options.losses,
            progress=complain,
            with_owners=template.needs_owners,
            long_tail=template.is_long_tail,
            with_details=template.takes_details,
            **chosen,
        )
    if chosen:
        raise KindError("it goes with --losses FILE", f"--{next(iter(chosen)).replace('_', '-')}")
    return None


def _target(options: argparse.Namespace) -> Path:
    from xlrisk.files import check_target

    target = options.output
    if target is None:
        name = options.name.lower()
        paths = (Path(f"{name}-{number}.xlsx" if number > 1 else f"{name}.xlsx") for number in count(1))
        target = next(path for path in paths if options.force or not path.exists())
    if target.suffix.lower() != ".xlsx":
        raise KindError("it must be the name of a file that ends in .xlsx", "-o", str(target))
    if options.losses and target.exists() and target.samefile(options.losses):
        raise KindError("it is the listing itself, which is never replaced; choose another name", str(target))
    check_target(target, replace=options.force)
    return target


def _print_columns(rows: list[tuple[str, str]]) -> None:
    left, right = (max((len(row[side]) for row in rows), default=0) for side in (0, 1))
    for label, value in rows:
        say(f"{label:{left}}  {value:>{right}}".rstrip())
