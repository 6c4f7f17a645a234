"""A cache for values of very different sizes."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Recent(Generic[K, V]):
    """Keeps the values used last, up to a total size. The newest is kept whatever its size. Thread-safe."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._used = 0
        self._lock = threading.Lock()
        self._items: OrderedDict[K, tuple[V, int]] = OrderedDict()

    def get(self, key: K) -> V | None:
        with self._lock:
            if (item := self._items.get(key)) is None:
                return None
            self._items.move_to_end(key)
            return item[0]

    def put(self, key: K, value: V, size: int) -> None:
        with self._lock:
            self._used += size - self._items.pop(key, (value, 0))[1]
            while self._used > self._room and self._items:
                self._used -= self._items.popitem(last=False)[1][1]
            self._items[key] = value, size

    def clear(self) -> None:
        with self._lock:
            self._items.clear()
            self._used = 0
