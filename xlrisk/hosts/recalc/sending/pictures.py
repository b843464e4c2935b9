"""A picture without the author, place, path and thumbnail that its file may carry."""

import re
from collections.abc import Iterator

_PNG = b"\x89PNG\r\n\x1a\n"
_PNG_CHUNKS = {b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"pHYs"}
_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_JPEG_SCAN = 0xDA
_JPEG_SEGMENTS = {*range(0xC0, 0xD0), _JPEG_SCAN, 0xDB, 0xDD, 0xEE}
"""Frames, scans, their tables, and the segment that says how the colours are coded."""
_NEXT_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")


def pixels_only(data: bytes) -> tuple[bytes, str] | None:
    """The picture and its suffix. None for other formats, such as EMF, which can hold any data."""
    if data.startswith(_PNG):
        return _png(data), "png"
    return (_jpeg(data), "jpeg") if data.startswith(_JPEG_START) else None


def png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each chunk's kind, and the whole of it: its length, its kind, its data and a checksum."""
    start, kind = len(_PNG), b""
    while data.startswith(_PNG) and start < len(data) and kind != b"IEND":
        kind, end = data[start + 4 : start + 8], start + 12 + int.from_bytes(data[start : start + 4])
        yield kind, data[start:end]
        start = end


def _png(data: bytes) -> bytes:
    return _PNG + b"".join(chunk for kind, chunk in png_chunks(data) if kind in _PNG_CHUNKS)


def _jpeg(data: bytes) -> bytes:
    kept, marker = [_JPEG_START], _NEXT_MARKER.search(data, len(_JPEG_START))
    while marker and marker[0] != _JPEG_END:
        start, kind = marker.start(), marker[0][1]
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        marker = _NEXT_MARKER.search(data, end)
        if kind in _JPEG_SEGMENTS:
            kept.append(data[start : marker.start() if marker and kind == _JPEG_SCAN else end])
    return b"".join([*kept, _JPEG_END])
