"""Stopping Python code that has used too much processor time.

A second thread watches the clock, and raises an exception in the first. Unlike a signal, that works
on every system and in any thread. Compiled code, such as z3, is stopped only when it returns, and
so needs a limit of its own.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

#: Seconds between looks at the clock.
_INTERVAL = 0.05


class OutOfTime(BaseException):
    """The time is up. It is no `Exception`, so that no handler for errors mistakes it for one."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return ``work()``, or raise OutOfTime once the process has spent `seconds` on it."""
    worker = ctypes.c_ulong(threading.get_ident())
    end = time.process_time() + seconds
    # A list is appended to in one step, which the exception cannot interrupt.
    finished: list[bool] = []
    wake = threading.Event()

    def watch() -> None:
        # Again and again, since Python ignores an exception that arrives in a finaliser.
        while not wake.wait(_INTERVAL) and not finished:
            if time.process_time() > end and not finished:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            finished.append(True)
    finally:
        # An exception that is already on its way must arrive here, and not in the caller.
        wake.set()
        watcher.join()
