"""The 90% range of a rate that is judged, not fitted. It errs as a lognormal does, with the rate as its mean."""

NORMAL_END = 1.6448536
SIGNS = {"low": -1, "high": 1}


def log_variance(error: str) -> str:
    return f"LN(1+N({error})^2)"


def judged_end(end: str, variance: str) -> str:
    """The formula for that end as a multiple of the rate."""
    return f"EXP({SIGNS[end] * NORMAL_END}*SQRT({variance})-{variance}/2)"
