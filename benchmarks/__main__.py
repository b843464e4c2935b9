"""Times xlrisk on realistic problems and beside its peers, in one run. docs/speed.md gives the method."""

import argparse
from contextlib import closing, nullcontext
from pathlib import Path

from benchmarks import few_losses, growth, memory, page, racing, report, simulations
from benchmarks.peers.environment import Peers, default_folder
from benchmarks.races import RACES
from benchmarks.realistic import section as realistic

_IN_THE_TABLE = ["realistic", "races", "tower", "frontier", "few_losses"]
_ONLY_PRINTED = {"growth": growth.run, "memory": memory.run}
_SECTIONS = [*_IN_THE_TABLE, *_ONLY_PRINTED]
_RACE_NAMES = [race.name for race in RACES]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"{', '.join(_SECTIONS)}; all by default. Or single races: {', '.join(_RACE_NAMES)}",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=realistic.FIRST_SEED,
        help="of the first realistic problem; %(default)s by default",
    )
    parser.add_argument(
        "--calls",
        type=int,
        default=realistic.CALLS,
        help="how many realistic problems; %(default)s by default",
    )
    parser.add_argument(
        "--peers",
        type=Path,
        default=default_folder(),
        metavar="FOLDER",
        help="where the peers are, or are to be installed; by default $XLRISK_PEERS, or the user's cache",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--alone", action="store_true", help="leave the peers out, for quick tuning")
    mode.add_argument("--write", action="store_true", help="rewrite the table and the chart of docs/speed.md")
    options = parser.parse_args()
    for name in options.sections:
        if name not in _SECTIONS + _RACE_NAMES:
            parser.error(f"there is no section or race called {name}")
    if options.write and not set(_IN_THE_TABLE) <= set(options.sections or _SECTIONS):
        parser.error(f"--write takes all the figures from one run, so it needs {', '.join(_IN_THE_TABLE)}")
    if options.seed < 0 or options.calls < 1:
        parser.error("--seed must be 0 or more, and --calls 1 or more")
    return options


def _show(title: str, figures: str) -> None:
    print(f"## {title}\n\n{figures}\n", flush=True)


def main() -> None:
    options = _options()
    chosen = options.sections or _SECTIONS
    races = [race for race in RACES if "races" in chosen or race.name in chosen]
    needs_peers = not options.alone and (
        "tower" in chosen or any(race.name != "allocation" for race in races)
    )
    measures: list[report.Measure] = []
    with closing(Peers(options.peers.resolve())) if needs_peers else nullcontext() as peers:
        _show("Machine", page.machine(peers))
        if "realistic" in chosen:
            found = realistic.run(options.seed, options.calls)
            _show("Realistic problems", f"{found.summary()}\n\n{found.details()}")
            measures += found.measures()
        if races:
            outcomes = [racing.run(race, peers) for race in races]
            _show("Races", racing.details(outcomes))
            measures += racing.measures(outcomes)
        if "tower" in chosen:
            measures += simulations.tower(peers)
        if "frontier" in chosen:
            measures += simulations.frontier()
        if "few_losses" in chosen:
            measures += few_losses.measures()
        if measures:
            _show("Targets", report.targets(measures))
        if options.write:
            page.rewrite(f"{report.targets(measures)}\n\n{found.summary()}", found.chart(), peers)
    for name, run in _ONLY_PRINTED.items():
        if name in chosen:
            _show(name.capitalize(), run())


if __name__ == "__main__":
    main()
