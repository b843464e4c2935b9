"""Remove the add-in from Excel, or from LibreOffice Calc."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--calc", action="store_true", help="remove it from LibreOffice Calc instead of Excel")
    where.add_argument("--folder", type=Path, help="the folder that was given to install")


def run(options: argparse.Namespace) -> int:
    from xlrisk.cli.console import say
    from xlrisk.hosts.calc import install as calc
    from xlrisk.hosts.excel import install as excel

    say(calc.uninstall() if options.calc else excel.uninstall(options.folder))
    return 0
