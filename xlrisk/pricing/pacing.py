"""The last guard against a frozen spreadsheet, where the work for each value cannot be known beforehand."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import lru_cache
from typing import NamedTuple, TypeVar

from xlrisk import caching, limits, work
from xlrisk.errors import DomainError

Value = TypeVar("Value")

_WORTH_JUDGING, _NEAR_THE_LIMIT = 1 / 50, 1 / 3
"""Once a call has had the first share of the work allowed, it starts afresh if it is heading for the second."""


class _Call(NamedTuple):
    start: int
    is_afresh: bool


class _StartAfresh(Exception):
    pass


_CALL: ContextVar[_Call | None] = ContextVar("call", default=None)


@lru_cache(maxsize=1)
def _earlier_steps() -> list[int]:
    """Holds the work of the calls since the caches were emptied, as it is with them. They can spare no more."""
    return [0]


def as_one_call(calculate: Callable[[], Value]) -> Value:
    """All its loops share one allowance. Caches spare it work, so a long call is begun again without them."""
    if _CALL.get():
        return calculate()
    token = _CALL.set(call := _Call(work.so_far(), False))
    try:
        try:
            return calculate()
        except _StartAfresh:
            caching.forget()
        _CALL.set(call := _Call(work.so_far(), True))
        return calculate()
    finally:
        _earlier_steps()[0] += work.so_far() - call.start
        _CALL.reset(token)


def paced(values: Sequence[Value], name: str) -> Iterator[Value]:
    """Yields the values one by one, until they have taken too much work. It never changes a number."""
    call, most = _CALL.get(), limits.CALL_STEPS
    first = work.so_far()
    start = call.start if call else first
    if call and not call.is_afresh and len(values) > 1 and _earlier_steps()[0] >= _NEAR_THE_LIMIT * most:
        raise _StartAfresh
    for done, value in enumerate(values):
        if done and (spent := work.so_far() - start) >= _WORTH_JUDGING * most:
            to_come = (work.so_far() - first) * (len(values) - done) / done
            if call and not call.is_afresh and spent + to_come >= _NEAR_THE_LIMIT * most:
                raise _StartAfresh
            if spent >= most:
                caching.forget()  # Or the same call could pass the next time, on what this one has worked out.
                rule = f"{done:,} of {len(values):,} took all the {most:,} steps of work allowed"
                raise DomainError(f"{rule}; ask for fewer in one call", name)
        work.add(0)
        yield value
