"""The problem of each seed. There are two sets: the core, and a wider one with every other pricing function."""

import numpy as np

from benchmarks.realistic.accounts import Account
from benchmarks.realistic.asking import Call
from benchmarks.realistic.kinds import core

SETS = {"core": core.KINDS}


def problem(seed: int, of_set: str = "core") -> tuple[Account, Call]:
    account, kinds = Account(np.random.default_rng(seed)), SETS[of_set]
    return account, kinds[seed % len(kinds)](account)
