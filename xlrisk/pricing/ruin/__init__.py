"""The probability that losses use up the capital, and the adjustment coefficient that bounds it."""
