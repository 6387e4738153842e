"""Waiting for a database that is out of reach, in work that goes on by itself."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from trainplan.store.database.failures import OutageError
from trainplan.support.errors import DatabaseError

log = logging.getLogger(__name__)

T = TypeVar("T")

PATIENCE_S = 600
RETRY_EVERY_S = 1


def outlast(
    step: Callable[[], T], trouble: type[DatabaseError] = OutageError, patience_s: float = PATIENCE_S
) -> T:
    """Repeat `step` until it meets no `trouble`. Each new reason for waiting is told once."""
    deadline, told = time.monotonic() + patience_s, None
    while True:
        try:
            result = step()
        except trouble as error:
            if time.monotonic() > deadline:
                raise
            if told != str(error):
                told = str(error)
                log.warning("%s Waiting for the database.", told)
            time.sleep(RETRY_EVERY_S)
        else:
            if told:
                log.info("The database is back.")
            return result
