"""Printing that works on any console."""

import sys


def say(text: str) -> None:
    """Redirected output on Windows is in a legacy code page, which lacks Greek letters and many accents."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
