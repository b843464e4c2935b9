"""The distribution of a year's total loss."""
