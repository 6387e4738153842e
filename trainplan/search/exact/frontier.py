"""The boxes that are still open, lowest floor first."""

import heapq
from itertools import count

import numpy as np

from trainplan.search.exact.boxes import Boxes

BUNDLE = 32  # boxes that are kept and taken together
MOST_BUNDLES = 10_000  # beyond that the newest come first, so that memory stays small


class Frontier:
    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Boxes]] = []
        self._stack: list[tuple[float, int, Boxes]] = []
        self._serial = count()

    @property
    def floor(self) -> float:
        return min((floor for floor, _, _ in (*self._heap[:1], *self._stack)), default=np.inf)

    def add(self, boxes: Boxes) -> None:
        order, full = np.argsort(boxes.floor, kind="stable"), len(self._heap) >= MOST_BUNDLES
        for start in reversed(range(0, len(order), BUNDLE)):
            bundle = boxes.only(order[start : start + BUNDLE])
            entry = (float(bundle.floor[0]), next(self._serial), bundle)
            if full:
                self._stack.append(entry)
            else:
                heapq.heappush(self._heap, entry)

    def take(self, wanted: int) -> Boxes:
        """About so many. There must be one."""
        taken: list[Boxes] = []
        source = self._stack or self._heap
        while source and wanted > 0:
            taken.append((source.pop() if source is self._stack else heapq.heappop(source))[2])
            wanted -= len(taken[-1].floor)
        return Boxes.join(taken)
