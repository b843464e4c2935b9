"""Install or upgrade the add-in for Excel, or for LibreOffice Calc."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--calc", action="store_true", help="install in LibreOffice Calc instead of Excel")
    where.add_argument("--folder", type=Path, help="put the add-in here instead of Excel's XLSTART folder")
    where.add_argument(
        "--bas",
        type=Path,
        metavar="FOLDER",
        help="install nothing: export the VBA, for a signed add-in of your own",
    )


def run(options: argparse.Namespace) -> int:
    from xlrisk.cli.console import say

    if options.calc:
        from xlrisk.hosts.calc import install as calc

        say(calc.install())
        return 0

    from xlrisk.cli.template_menu import template_menu
    from xlrisk.hosts.excel import install as excel

    menu = template_menu()
    say(excel.export(menu, options.bas) if options.bas else excel.install(menu, options.folder))
    return 0
