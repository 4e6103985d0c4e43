"""The threads of an ascent. They change how long a pass takes, and nothing that it finds."""

import itertools
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Outcome = TypeVar("Outcome")
# Handing work to another thread pays from about so many nanoseconds of it.
_LEAST_WORK = 4e5


class Crew:
    """`threads` may change between passes. The caller is one of them."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._executor: ThreadPoolExecutor | None = None
        self._helpers, self._busy = 0, threading.Lock()

    def total(self, part: Callable[[int, int], int], count: int, expected_work: float) -> int:
        """The sum of `part(first, end)` over ranges that make up `range(count)`."""
        shares = self.threads if expected_work >= _LEAST_WORK * self.threads else 1
        ends = [count * share // shares for share in range(shares + 1)]
        return sum(self._map(lambda pair: part(*pair), list(itertools.pairwise(ends))))

    def together(
        self, passes: Sequence[Generator[None, None, Outcome]]
    ) -> Generator[None, None, list[Outcome]]:
        """Takes each from pause to pause, and pauses after every round."""
        outcomes: dict[int, Outcome] = {}

        def advance(index: int) -> None:
            try:
                next(passes[index])
            except StopIteration as end:
                outcomes[index] = end.value

        while True:
            self._map(advance, [index for index in range(len(passes)) if index not in outcomes])
            if len(outcomes) == len(passes):
                return [outcomes[index] for index in range(len(passes))]
            yield

    def _map(self, function: Callable[..., Outcome], items: Sequence[object]) -> list[Outcome]:
        """Work that is shared already is not shared again."""
        if min(self.threads, len(items)) < 2 or not self._busy.acquire(blocking=False):
            return [function(item) for item in items]
        outcomes: dict[int, Outcome] = {}
        turns = itertools.count()

        def take_turns() -> None:
            while (index := next(turns)) < len(items):
                outcomes[index] = function(items[index])

        if self._executor is None or self._helpers < self.threads - 1:
            self._executor, self._helpers = ThreadPoolExecutor(self.threads - 1), self.threads - 1
        others = [self._executor.submit(take_turns) for _ in range(min(self.threads, len(items)) - 1)]
        try:
            take_turns()
        finally:
            wait(others)
            self._busy.release()
        for other in others:
            other.result()
        return [outcomes[index] for index in range(len(items))]
