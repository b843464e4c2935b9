"""A count of the work that each thread has done, which does not depend on the computer's speed.

A step is one number that passes through `floats`, a Fourier transform or another costly calculation. The weights
keep most calls between 80 and 250 million steps a second on a fast core, so the limit allows 10 to 30 seconds.
"""

import threading

SPECIAL_FUNCTION = 12
"""An incomplete gamma or beta function counts as so many steps."""

TRANSFORM = 2
"""So does a point of a Fourier transform, with the arithmetic on its result."""

_STEPS_TO_START = 2500
"""Python takes as long to start on an array as numpy takes over so many of its numbers."""


class _Count(threading.local):
    steps = 0


_COUNT = _Count()


def add(numbers: int) -> None:
    """Counts work on an array of so many numbers."""
    _COUNT.steps += _STEPS_TO_START + numbers


def so_far() -> int:
    return _COUNT.steps
