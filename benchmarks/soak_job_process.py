"""A worker's job process as a fork, since a new Python would cost more than all else in a kill."""

import os
import sys

from trainplan.workflows.sweeps import job_process


class ForkedJobProcess:
    """What `JobPool` asks of a child. Like a real one, it ends when its worker does."""

    def __init__(self) -> None:
        (from_worker, to_child), (from_child, to_worker) = os.pipe(), os.pipe()
        self._pid = os.fork()
        if not self._pid:
            try:
                os.close(to_child)
                os.dup2(to_worker, 1)
                sys.stdin = os.fdopen(from_worker)
                job_process.main()
            finally:
                os._exit(1)
        os.close(to_worker)
        self.stdin, self.stdout = os.fdopen(to_child, "w"), os.fdopen(from_child)

    def poll(self) -> None:
        """A death shows when it does not answer."""

    def wait(self) -> int:
        return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
