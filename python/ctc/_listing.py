"""Properties that give a list, and yet cost nothing to read again, as in `stats.contexts[i]`."""
from __future__ import annotations

import sys
import threading
from typing import Any, Callable, Generic, Iterable, List, TypeVar

T = TypeVar("T")


class _Lent(List[T]):
    """A list that remembers whether its user has changed it."""

    changed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def _noting_change(method: Callable[..., Any]) -> Callable[..., Any]:
    def change(self: _Lent[Any], *arguments: Any, **keywords: Any) -> Any:
        self.changed = True
        return method(self, *arguments, **keywords)
    return change


for _name in ("__delitem__ __iadd__ __imul__ __setitem__ append clear extend insert pop remove "
              "reverse sort").split():
    setattr(_Lent, _name, _noting_change(getattr(list, _name)))


class Listing(Generic[T]):
    """Items that are fetched from C once each, and that can only grow in number.

    Each reader gets a list of its own to keep or change. The last one is lent again if it has been
    dropped unchanged, which saves copying it.
    """

    def __init__(self) -> None:
        self._items: list[T] = []
        self._lent: _Lent[T] = _Lent()
        self._references_when_free = sys.getrefcount(self._lent)
        self._lock = threading.RLock()

    def read(self, count: int, fetch: Callable[[range], Iterable[T]]) -> list[T]:
        """`fetch` gives the items at the positions that are still missing."""
        with self._lock:
            if len(self._items) < count:
                self._items += list(fetch(range(len(self._items), count)))
            if self._lent.changed or sys.getrefcount(self._lent) > self._references_when_free:
                self._lent = _Lent()
            list.extend(self._lent, self._items[len(self._lent):])
            return self._lent
