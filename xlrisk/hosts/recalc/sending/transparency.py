"""How opaque each pixel of a picture is. A screenshot's file allows transparency just as a stamp's does."""

import struct
import zlib
from collections import defaultdict
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from xlrisk.hosts.recalc.sending.pictures import png_chunks

Bytes = NDArray[np.uint8]

SOLID = np.full((1, 1), 255, np.uint8)
_MOST_PIXELS, _LONGEST_SIDE = 16_000_000, 10_000
_PALETTE = 3
_CHANNELS = {0: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}
_WITH_ALPHA = (4, 6)


def opacities(data: bytes) -> Bytes:
    """From 0 to 255. What is no PNG, or one that is interlaced, huge or damaged, counts as solid."""
    chunks: dict[bytes, list[bytes]] = defaultdict(list)
    for kind, chunk in png_chunks(data):
        chunks[kind].append(chunk[8:-4])
    with suppress(struct.error, zlib.error, KeyError, ValueError):
        return _of_png(*(b"".join(chunks[kind]) for kind in (b"IHDR", b"tRNS", b"IDAT")))
    return SOLID


def _of_png(header: bytes, clear: bytes, packed: bytes) -> Bytes:
    width, height, depth, colours, _, _, is_interlaced = struct.unpack(">IIBBBBB", header)
    fits = 0 < width * height <= _MOST_PIXELS and max(width, height) <= _LONGEST_SIDE
    if is_interlaced or not fits or depth not in (1, 2, 4, 8, 16) or not (clear or colours in _WITH_ALPHA):
        return SOLID
    bits = depth * _CHANNELS[colours]
    length = 1 + -(-width * bits // 8)
    rows = np.frombuffer(zlib.decompressobj().decompress(packed, height * length), np.uint8)
    rows = rows.reshape(height, length)
    filters, pixels = rows[:, 0], rows[:, 1:].reshape(height, -1, max(bits // 8, 1))
    if colours in _WITH_ALPHA:
        return _unfiltered(pixels[..., [-(depth // 8)]], filters)[..., 0]
    pixels = _unfiltered(pixels, filters)
    if depth < 8:
        digits = np.unpackbits(pixels, axis=2).reshape(height, -1, depth)[:, :width]
        pixels = np.packbits(digits, axis=2) >> np.uint8(8 - depth)
    if colours == _PALETTE:
        return np.frombuffer(clear.ljust(256, b"\xff"), np.uint8)[pixels[..., 0]]
    clear_colour = np.frombuffer(clear if depth == 16 else clear[1::2], np.uint8)
    return (pixels != clear_colour).any(axis=2) * np.uint8(255)


def _unfiltered(stored: Bytes, filters: Bytes) -> Bytes:
    """Each byte is stored less a guess from those left of it and above it, so a diagonal is undone at once."""
    if not filters.any():
        return stored
    height, width, _ = stored.shape
    image = np.pad(stored, ((1, 0), (1, 0), (0, 0)))
    for diagonal in range(height + width - 1):
        row = np.arange(max(0, diagonal - width + 1), min(height, diagonal + 1))
        column = diagonal - row
        left, above, corner = (
            image[row + down, column + across].astype(np.int16) for down, across in ((1, 0), (0, 1), (0, 0))
        )
        off_left, off_above = abs(above - corner), abs(left - corner)
        off_corner = abs(left + above - 2 * corner)
        nearest = np.where(off_above <= off_corner, above, corner)
        paeth = np.where(off_left <= np.minimum(off_above, off_corner), left, nearest)
        guess = np.choose(filters[row, None], (0 * left, left, above, (left + above) // 2, paeth))
        image[row + 1, column + 1] += guess.astype(np.uint8)
    return image[1:, 1:]
