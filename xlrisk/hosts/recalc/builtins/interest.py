"""Present values and yields."""

from typing import Any

from xlrisk.hosts.recalc.builtins.signature import from_engine
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import Untrusted

_LEAST_GROWTH = 1e-5


def _check_annuity(_: Scope, rate: float, periods: float, *__: Any) -> None:
    # The engine's (1 + rate)^periods - 1 cancels when the growth is tiny.
    if rate <= -1 or 0 < abs(rate) * min(abs(periods), 1) < _LEAST_GROWTH:
        raise Untrusted(f"an annuity is not supported at a rate of {rate:g} over {periods:g} periods")


from_engine("PV FV PMT", "nnn/nn", _check_annuity)
from_engine("NPV", "nl/l+")
from_engine("IRR", "p/n")
