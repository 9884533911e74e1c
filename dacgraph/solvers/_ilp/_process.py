"""Work that can be stopped at any moment.

HiGHS looks at neither clock nor callback for long stretches of presolve and of its first LP. So all but
small models are built and solved in a process of their own, which a stop simply ends.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from dacgraph.rcspp._monitor import Monitor

Tell = Callable[[Any], None]
# Given a way to send news and a test for a stop. It must be picklable, and its news must not be None.
Job = Callable[[Tell, Callable[[], bool]], None]

_POLL_SECONDS = 0.02


class LostProcessError(Exception):
    """The process could not start, or ended before its job did."""


def run_apart(job: Job, tell: Tell, monitor: Monitor) -> None:
    """Run `job` in a new process and pass on its news, until it ends or `monitor` says to stop."""
    import psutil

    try:
        process = psutil.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            # Ctrl-C is for this process alone to hear.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise LostProcessError(f"its process did not start ({error})") from error
    inbox = queue.SimpleQueue[Any]()
    courier = threading.Thread(
        target=_exchange, args=(job, process.stdin, process.stdout, inbox), daemon=True
    )
    try:
        courier.start()
        while not monitor.should_stop():
            with contextlib.suppress(psutil.Error):
                monitor.charge(process.memory_info().rss)
            try:
                news = inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if news is None:
                return
            if isinstance(news, Exception):
                raise news
            tell(news)
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()
        courier.join()
        monitor.charge(0)
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()


def serve() -> None:
    """The other process: read a job, and write its news, then `None` or the error that ended it."""
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def tell(news: object) -> None:
        pickle.dump(news, outbox)
        outbox.flush()

    # Broken pipes mean that the parent has gone, and nobody is left to tell.
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        job = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        try:
            job(tell, lambda: False)
        except Exception as error:
            tell(error)
        tell(None)
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def _exchange(job: Job, outbox: IO[bytes], source: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    try:
        pickle.dump(job, outbox, pickle.HIGHEST_PROTOCOL)
        outbox.flush()
        while True:
            inbox.put(pickle.load(source))
    except (EOFError, OSError, pickle.UnpicklingError):
        inbox.put(LostProcessError("its process ended early, perhaps for want of memory"))
    except Exception as error:
        inbox.put(error)
