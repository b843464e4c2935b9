"""Prints a line for each seed or template, for tuning."""

import argparse

from benchmarks.realistic import calls, trials, workbooks

parser = argparse.ArgumentParser("python -m benchmarks.realistic", description=__doc__)
parser.add_argument("first", type=int, nargs="?", help="a seed")
parser.add_argument("last", type=int, nargs="?", help="the last seed; by default the first")
for of_set in calls.SETS:
    parser.add_argument(
        f"--{of_set}", dest="of_set", action="store_const", const=of_set, default="core", help="its set"
    )
parser.add_argument("--template", nargs="+", default=[], choices=workbooks.TEMPLATES, metavar="NAME")
options = parser.parse_args()
if options.first is None and not options.template:
    parser.error("give a seed or a template")
trials.warm_up()
for name in options.template:
    print(workbooks.worst_change(name), flush=True)
for seed in () if options.first is None else range(options.first, (options.last or options.first) + 1):
    print(trials.trial(seed, options.of_set), flush=True)
