"""Present values and yields."""

import operator
from typing import Any

from xlrisk.hosts.recalc.arrays import as_array, numbers_in
from xlrisk.hosts.recalc.builtins.signature import built_in, from_engine
from xlrisk.hosts.recalc.builtins.totals import totalled
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import Untrusted

_LEAST_GROWTH = 1e-5


def _check_annuity(_: Scope, rate: float, periods: float, *__: Any) -> None:
    # The engine's (1 + rate)^periods - 1 cancels when the growth is tiny.
    if rate <= -1 or 0 < abs(rate) * min(abs(periods), 1) < _LEAST_GROWTH:
        raise Untrusted(f"an annuity is not supported at a rate of {rate:g} over {periods:g} periods")


from_engine("PV FV PMT", "nnn/nn", _check_annuity)


def _flows(scope: Scope, *values: Any) -> Any:
    """The engine does not skip text and blanks in every kind of argument."""
    flows = [number for value in totalled(values) for number in numbers_in(scope.array(value))]
    return as_array([flows or [0.0]])


@built_in("NPV", "nl/l+")
def _present_value(scope: Scope, rate: float, *values: Any) -> Any:
    return scope.context.engine.call("NPV", rate, _flows(scope, *values))


@built_in("IRR", "p/n")
def _yield(scope: Scope, values: Any, guess: float = 0.1) -> Any:
    flows = _flows(scope, values)
    signs = [flow > 0 for flow in flows[0] if flow]
    if sum(map(operator.ne, signs, signs[1:])) > 1:
        raise Untrusted("the cash flows change sign more than once, so IRR may have several answers")
    return scope.context.engine.call("IRR", flows, guess)
