"""Reporting all the mistakes of a file together, and the rows that were skipped."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import Self, TypeVar

from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

MAX_MISTAKES = 20

Item = TypeVar("Item")
Made = TypeVar("Made")


class MistakesError(InputError):
    """Several mistakes, one to a line."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        self.errors = list(errors)
        count = f"More than {MAX_MISTAKES} mistakes. The first are"
        lines = [f"{count if len(errors) > MAX_MISTAKES else f'{len(errors)} mistakes'}:"]
        super().__init__("\n  ".join([*lines, *map(str, errors[:MAX_MISTAKES])]))


class Mistakes:
    """Raises what it has collected when its `with` block ends, or as soon as that passes the limit.

    An `InputError` that ends the block joins the others. A lone mistake is raised as it is.
    """

    def __init__(self) -> None:
        self._errors: dict[str, InputError] = {}

    def __bool__(self) -> bool:
        return bool(self._errors)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if isinstance(error, InputError):
            self.add(error)
        if error is None or isinstance(error, InputError):
            self.raise_any()

    def add(self, error: InputError) -> None:
        for one in error.errors if isinstance(error, MistakesError) else [error]:
            self._errors.setdefault(str(one), one)
        if len(self._errors) > MAX_MISTAKES:
            self.raise_any()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an `InputError` that ends this block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def each(self, items: Iterable[Item], make: Callable[[Item], Made]) -> list[Made]:
        """`make(item)` for the items that have no mistake."""
        made = []
        for item in items:
            try:
                made.append(make(item))
            except InputError as error:
                self.add(error)
        return made

    def raise_any(self) -> None:
        """Stop here if there are mistakes, since what follows would only echo them."""
        if errors := list(self._errors.values()):
            raise (errors[0] if len(errors) == 1 else MistakesError(errors)) from None


def warn_skipped(first_place: str, count: int, reason: str) -> None:
    """One warning for all the rows that were skipped for one reason, such as `it has no trips`."""
    more = f", and {count - 1:,} more like it" if count > 1 else ""
    log.warning("%s: skipped the row%s, since %s.", first_place, more, reason)
