"""Direct convolution by matrix products. With no negative term, the smallest results keep all their digits."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from xlrisk.arrays import Floats

BLOCK = 256
_WIDTH = 32
_REACH = BLOCK + _WIDTH - 1


class Kernel:
    """A sequence, laid out so that its convolution with a block of terms is one matrix product."""

    def __init__(self, terms: Floats) -> None:
        rows = -(-(terms.size + BLOCK - 1) // _WIDTH)
        padded = np.zeros(rows * _WIDTH + _REACH)
        padded[BLOCK - 1 : BLOCK - 1 + terms.size] = terms
        step = padded.strides[0]
        self._windows = as_strided(padded, (rows, _REACH), (_WIDTH * step, step)).copy()
        self._block = np.zeros(_REACH + _WIDTH - 1)
        # Row r, column c holds the block's term BLOCK − 1 + c − r.
        self._toeplitz = as_strided(self._block[_REACH - 1 :], (_REACH, _WIDTH), (-step, step))

    def add_to(self, target: Floats, block: Floats, skip: int = 0) -> None:
        """Adds the convolution with a full block to `target`, but for its first `skip` terms (whole rows)."""
        self._block[_WIDTH - 1 : _WIDTH - 1 + BLOCK] = block
        windows = self._windows[skip // _WIDTH : -(-target.size // _WIDTH)]
        product = (windows @ self._toeplitz.copy()).ravel()[: max(target.size - skip, 0)]
        target[skip : skip + product.size] += product


def convolve(first: Floats, second: Floats, points: int) -> Floats:
    """The first `points` terms."""
    result = np.zeros(points)
    (start, left), (shift, right) = _support(first[:points]), _support(second[:points])
    target = result[start + shift :]
    left, right = sorted((left[: target.size], right[: target.size]), key=len)
    if not left.size:
        return result
    if left.size < _WIDTH:
        product = np.convolve(left, right)[: target.size]
        target[: product.size] = product
        return result
    kernel = Kernel(right)
    for index, block in enumerate(np.pad(left, (0, -left.size % BLOCK)).reshape(-1, BLOCK)):
        kernel.add_to(target[index * BLOCK :], block)
    return result


def _support(terms: Floats) -> tuple[int, Floats]:
    present = np.flatnonzero(terms)
    return (int(present[0]), terms[present[0] : present[-1] + 1]) if present.size else (0, terms[:0])
