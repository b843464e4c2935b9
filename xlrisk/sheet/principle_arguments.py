"""The arguments that name a premium principle."""

from xlrisk.pricing.premium import PRINCIPLES
from xlrisk.pricing.utility import UTILITIES
from xlrisk.sheet import readers
from xlrisk.sheet.declaration import Argument

PRINCIPLE = Argument("principle", readers.choice(*PRINCIPLES), f"One of {', '.join(PRINCIPLES)}.")
PARAMETER = Argument(
    "parameter",
    readers.number,
    "The loading; the weight of the largest loss; the percentile's probability; the risk aversion; "
    "or the power, from 1 to 20, of a power utility.",
)
UTILITY = Argument(
    "utility",
    readers.choice(*UTILITIES),
    "For zero_utility, swiss, mean_value and orlicz: exponential (default), quadratic, power, two_slope or "
    "linear. For zero_utility also logarithmic.",
)
WEIGHT = Argument(
    "weight", readers.number, "For swiss: from 0 (mean value) to 1 (zero utility), 0.5 by default."
)
