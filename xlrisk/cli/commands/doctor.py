"""Check each link from the spreadsheet to Python, and say what to do about a broken one."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folder", type=Path, help="the folder that was given to install")


def run(options: argparse.Namespace) -> int:
    from xlrisk.cli.console import say
    from xlrisk.cli.template_menu import template_menu
    from xlrisk.hosts.calc import install as calc
    from xlrisk.hosts.excel.doctor import Finding, State, findings

    failed = False
    for finding in findings(template_menu(), options.folder):
        say(str(finding))
        failed |= finding.state is State.BROKEN
    status = calc.status()
    # Calc is a choice: to have it without the extension is no fault.
    state = State.OK if status.ok else State.BROKEN if status.installed else State.SKIPPED
    say(str(Finding("Calc", state, status.message)))
    return int(failed or state is State.BROKEN)
