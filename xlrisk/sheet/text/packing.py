"""A long list of numbers as one word, in about a quarter of the characters. It is a stored format, kept for good.

The word is `packed_` and base 32 without its padding. Its bytes are a CRC-32 of the rest, the header, a byte for each
block of 16 numbers with their width in bits, and the bits, lowest first. They are the numbers' ranks or, if those rise,
the steps between them.
"""

import base64
import struct
import zlib

import numpy as np

from xlrisk import decimals
from xlrisk.arrays import Floats
from xlrisk.errors import KindError

PREFIX = "packed_"
_BLOCK = 16
_HEADER = struct.Struct(">Ib?")
"""It has the count, the power of ten of the last digit, and whether the numbers rise."""
_BITS = np.arange(40)


def packable(numbers: Floats) -> int:
    """Returns how many of the first numbers a word holds exactly."""
    return int(np.append(decimals.rounded(numbers) == numbers, False).argmin())


def packed(numbers: Floats) -> str:
    # Whole units and cents need far fewer bits than nine digits do.
    exact = (power for power in range(0, -5, -1) if (decimals.rounded(numbers, power) == numbers).all())
    least = numbers[numbers > 0].min(initial=1.0)
    finest = next(exact, max(int(np.log10(least)) - decimals.DIGITS, decimals.FINEST))
    ranks = decimals.ranks(numbers, finest)
    steps = np.diff(ranks, prepend=0)
    rises = bool((steps >= 0).all())
    blocks = np.pad(steps if rises else ranks, (0, -ranks.size % _BLOCK)).reshape(-1, _BLOCK)
    widths = np.frexp(blocks.max(axis=1))[1].astype(np.uint8)
    bits = np.unpackbits(blocks.astype("<u8").view(np.uint8), bitorder="little").reshape(blocks.size, -1)
    used = np.packbits(bits[:, : _BITS.size][_is_used(widths)])
    body = _HEADER.pack(ranks.size, finest, rises) + widths.tobytes() + used.tobytes()
    return PREFIX + base64.b32encode(zlib.crc32(body).to_bytes(4) + body).decode().rstrip("=")


def unpacked(word: str) -> Floats:
    letters = word[len(PREFIX) :]
    try:
        data = base64.b32decode(letters + "=" * (-len(letters) % 8), casefold=True)
        if zlib.crc32(data[4:]).to_bytes(4) != data[:4]:
            raise ValueError
        count, finest, rises = _HEADER.unpack_from(data, 4)
        widths, used = np.split(np.frombuffer(data, np.uint8, offset=4 + _HEADER.size), [-(-count // _BLOCK)])
        is_used = _is_used(widths)
        bits = np.zeros(is_used.shape, np.int64)
        bits[is_used] = np.unpackbits(used, count=int(is_used.sum()))
        ranks = (bits @ (1 << _BITS))[:count]
        return decimals.ranked(ranks.cumsum() if rises else ranks, finest)
    except (ValueError, IndexError, struct.error):
        raise KindError(
            "its packed numbers have been changed or cut short; take the text again from the formula that gave it"
        ) from None


def _is_used(widths: np.ndarray) -> np.ndarray:
    return widths.repeat(_BLOCK)[:, None] > _BITS
