"""Caches that never keep a time-out.

A result that was cut short by a budget, or that rests on one, is provisional. It is kept until the thread's outermost
request ends, so that one request meets one object and does the work once. The next request tries again.
"""

import os
import threading
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, cast

from numeric.budget import note_out_of_time, times_out_of_time

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])


class _Request(threading.local):
    provisional: dict[Hashable, Any] | None = None


_REQUEST = _Request()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_REQUEST).clear())


class _CutShort(Exception):
    """Carries a provisional result past `lru_cache`, which keeps nothing from a call that raises."""


def one_request(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For an entry point that asks for the same thing more than once. Every cached call is a request as it is."""

    @wraps(function)
    def request(*unnamed: Arguments.args, **named: Arguments.kwargs) -> Result:
        if _REQUEST.provisional is not None:
            return function(*unnamed, **named)
        try:
            _REQUEST.provisional = {}
            return function(*unnamed, **named)
        finally:
            _REQUEST.provisional = None

    return request


def _whole(key: Hashable, function: Callable[..., Result], /, *unnamed: Any, **named: Any) -> Result:
    """The result of the call, or _CutShort with a provisional one."""
    provisional = _REQUEST.provisional
    if provisional is None:
        return _as_a_request(key, function, *unnamed, **named)
    if provisional and key in provisional:
        note_out_of_time()
    else:
        before = times_out_of_time()
        result = function(*unnamed, **named)
        if times_out_of_time() == before:
            return result
        # With the arguments, so that an id in the key stays theirs.
        provisional[key] = result, unnamed
    raise _CutShort(provisional[key][0])


_as_a_request = one_request(_whole)


def remember(most: int | None = None) -> Callable[[Function], Function]:
    """`functools.lru_cache(most)` for work that may meet a budget."""

    def decorate(function: Function) -> Function:
        @lru_cache(most)
        def whole(*unnamed: Any, **named: Any) -> Any:
            return _whole((function, unnamed, *named.items()), function, *unnamed, **named)

        @wraps(function)
        def remembered(*unnamed: Any, **named: Any) -> Any:
            try:
                return whole(*unnamed, **named)
            except _CutShort as cut:
                return cut.args[0]

        vars(remembered).update(cache_clear=whole.cache_clear, cache_info=whole.cache_info)
        return cast(Function, remembered)

    return decorate


class remembered_property(cached_property[Result]):
    """`functools.cached_property` for work that may meet a budget. It holds no lock while it works."""

    if not TYPE_CHECKING:  # The types are those of the base.

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            try:
                return vars(instance).setdefault(self.attrname, _whole((self, id(instance)), self.func, instance))
            except _CutShort as cut:
                return cut.args[0]
