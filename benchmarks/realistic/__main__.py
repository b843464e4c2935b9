"""Prints a line for each seed, for tuning: python -m benchmarks.realistic FIRST [LAST]."""

import argparse

from benchmarks.realistic.trials import trial

parser = argparse.ArgumentParser("python -m benchmarks.realistic", description=__doc__)
parser.add_argument("first", type=int)
parser.add_argument("last", type=int, nargs="?")
options = parser.parse_args()
for seed in range(options.first, (options.last or options.first) + 1):
    print(trial(seed), flush=True)
