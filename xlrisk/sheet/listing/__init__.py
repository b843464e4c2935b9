"""A listing of losses, read from a CSV or .xlsx file as people save it."""

from xlrisk.sheet.listing.losses import Listing, read_listing

__all__ = ["Listing", "read_listing"]
