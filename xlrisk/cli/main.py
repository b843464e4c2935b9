"""The xlrisk command: one module of `commands` for each subcommand."""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence

from xlrisk import __version__
from xlrisk.cli import commands
from xlrisk.errors import XlriskError


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("xlrisk", description="Risk theory and reinsurance pricing in Excel.")
    parser.add_argument("--version", action="version", version=f"xlrisk {__version__}")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for entry in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{entry.name}")
        subparser = subcommands.add_parser(entry.name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(words)
    try:
        return options.run(options)
    except (XlriskError, OSError) as error:
        print(f"xlrisk: {error}", file=sys.stderr)
        return 1
