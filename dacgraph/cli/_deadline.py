"""Ending work that has no answer to give when time runs out, such as reading."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator


class OutOfTime(BaseException):
    """Like KeyboardInterrupt, it may come anywhere and must pass every reader's handling of errors."""


@contextlib.contextmanager
def cut_short_after(seconds: float | None) -> Iterator[None]:
    """Raise `OutOfTime` in the block by a signal, as Ctrl-C would, so that no reader has to watch a clock."""
    is_main = threading.current_thread() is threading.main_thread()
    if seconds is None or seconds > threading.TIMEOUT_MAX or not is_main:
        yield
        return
    is_inside = True

    def expire(*_: object) -> None:
        if is_inside:
            raise OutOfTime

    if sys.platform == "win32":
        alarm = signal.SIGBREAK
        timer = threading.Timer(seconds, _thread.interrupt_main, [alarm])
    else:
        # A real signal also ends a read that is waiting for a pipe or a slow disk.
        alarm = signal.SIGUSR2
        timer = threading.Timer(seconds, signal.pthread_kill, [threading.get_ident(), alarm])
    previous = signal.signal(alarm, expire)
    try:
        timer.start()
        yield
    finally:
        is_inside = False
        timer.cancel()
        timer.join()
        signal.signal(alarm, previous)
