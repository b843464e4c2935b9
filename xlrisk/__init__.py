"""Risk theory and reinsurance pricing as Excel functions."""

__version__ = "0.1.0"
