"""The worksheet functions, as xlwings imports them."""

from xlrisk.sheet.catalogue import CATALOGUE

globals().update(CATALOGUE)
