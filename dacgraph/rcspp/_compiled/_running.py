"""Running a kernel: a plain function over arrays, which Numba compiles or Python interprets.

A kernel allocates nothing and keeps its state in its arguments. So it can pause for the caller to look at the
clock, go on compiled where it began interpreted, and run in several threads at once.
"""

import contextlib
import hashlib
import inspect
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar

import numpy as np

from dacgraph._errors import InputError
from dacgraph.rcspp._monitor import Monitor, StoppedError
from dacgraph.rcspp._tuning import TUNING

Kernel = Callable[..., Any]
COMPILING = "compiling the search, which is then kept on disk if possible"

_loads: dict[Kernel, Future[Kernel]] = {}
_registered: set[Kernel] = set()
_is_compiling = threading.Event()
# A child that is forked while Numba works would inherit its locks, with no thread to release them.
_numba_at_work = threading.Lock()


class Runner:
    """Calls kernels for one solve. `compiled=None` interprets them until compiled ones would have paid."""

    # A loop of small solves repays the wait too.
    interpreted_seconds: ClassVar[float] = 0.0

    def __init__(self, compiled: bool | None, monitor: Monitor) -> None:
        if compiled not in (None, True, False):
            raise InputError(f"compiled must be True, False or None, not {compiled!r}")
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("0", ""):
            if compiled:
                raise InputError("compiled code is asked for, and NUMBA_DISABLE_JIT forbids it: unset that")
            compiled = False
        self.compiled, self.monitor = compiled, monitor
        self.has_compiled, self._own_seconds = False, 0.0

    def pays(self, kernel: Kernel, seconds_ahead: float = 0) -> bool:
        """Whether to run `kernel` compiled, with so much work ahead for the interpreter."""
        if self.compiled is not None:
            return self.compiled
        if is_loaded(kernel):
            return True
        has_time = self.monitor.seconds_left > TUNING.seconds_to_spare
        seconds = seconds_ahead + (Runner.interpreted_seconds if has_time else self._own_seconds)
        if seconds >= TUNING.seconds_worth_compiling:
            return True
        return (seconds >= TUNING.seconds_worth_loading or bool(_loads)) and bool(_cache_files(kernel))

    def may_compile(self, kernel: Any) -> bool:
        return self.compiled is not False and not is_loaded(kernel) and not _cache_files(kernel)

    def expect(self, seconds: float) -> None:
        """Count work that is sure to come as if it had been interpreted already."""
        self._own_seconds += seconds
        Runner.interpreted_seconds += seconds

    def __call__(self, kernel: Kernel, *arguments: Any) -> Any:
        if self.pays(kernel):
            return self.load(kernel, *arguments)(*arguments)
        started = time.perf_counter()
        result = kernel(*map(_viewed, arguments))
        self.expect(time.perf_counter() - started)
        return result

    def work_between_pauses(self, kernel: Kernel) -> int:
        """A unit of work is about one arc read. This many take some tens of milliseconds."""
        return max(1, TUNING.work_between_pauses // (1 if self.pays(kernel) else 100))

    def parts(self, kernel: Kernel, count: int, work: int, backwards: bool = False) -> Iterator[range]:
        """`range(count)` in parts that share `work`, with a look at the monitor before each."""
        size = max(1, count * self.work_between_pauses(kernel) // max(1, work))
        for first in range(0, count, size)[:: -1 if backwards else 1]:
            self.monitor.check()
            yield range(first, min(first + size, count))

    def load(self, kernel: Kernel, *arguments: Any) -> Kernel:
        """The kernel compiled for arguments like these. A stop ends the wait, and not the compiling."""
        self.has_compiled = True
        if (loading := _loads.get(kernel)) is None:
            mine = Future[Kernel]()
            if (loading := _loads.setdefault(kernel, mine)) is mine:
                threading.Thread(target=_load_into, args=(mine, kernel, arguments), daemon=True).start()
        if not loading.done():
            activity = self.monitor.activity
            while not wait([loading], timeout=0.02).done:
                self.monitor.begin(COMPILING if _is_compiling.is_set() else "loading the compiled search")
                if self.monitor.should_stop():
                    raise StoppedError
            self.monitor.begin(activity)
        return loading.result()


def is_loaded(kernel: Kernel) -> bool:
    return kernel in _loads and _loads[kernel].done()


def _viewed(value: Any) -> Any:
    """Memory views hand out plain numbers, several times faster than arrays hand out theirs."""
    if isinstance(value, np.ndarray):
        return value.data
    return value._make(map(_viewed, value)) if hasattr(value, "_make") else value


def _load_into(future: Future[Kernel], kernel: Kernel, arguments: tuple[Any, ...]) -> None:
    with _numba_at_work:
        try:
            future.set_result(_compile(kernel, arguments))
        except BaseException as error:
            future.set_exception(error)
        _is_compiling.clear()


def _compile(kernel: Kernel, arguments: tuple[Any, ...]) -> Kernel:
    import numba

    _register_helpers(kernel)
    signature = tuple(map(numba.typeof, arguments))
    if not _cache_files(kernel):
        _is_compiling.set()
    # The second try replaces a damaged cache, and the third does without. A fault of the kernel's own stays.
    for is_cached in (True, True, False):
        try:
            dispatcher = _dispatcher(kernel, is_cached)
            dispatcher.compile(signature)
            break
        except Exception:
            if not is_cached:
                raise
            _is_compiling.set()
            for file in _cache_files(kernel):
                with contextlib.suppress(OSError):
                    file.unlink()
    # Arguments of other types are then an error, not a second compilation that nothing could stop.
    dispatcher.disable_compile()
    compiled: Kernel = dispatcher
    return compiled


def _register_helpers(function: Kernel) -> None:
    """Let compiled code call the plain functions that `function` calls."""
    from numba.extending import register_jitable

    for helper in map(function.__globals__.get, function.__code__.co_names):
        if inspect.isfunction(helper) and helper not in _registered:
            _registered.add(helper)
            # Without the runtime there is no reference counting, which would cost more than these loops.
            register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(helper)
            _register_helpers(helper)


def _dispatcher(kernel: Kernel, is_cached: bool) -> Any:
    import numba

    # Numba tells a stale cache by the kernel's own file alone, so its name stands for the helpers' files.
    named = FunctionType(kernel.__code__, kernel.__globals__)
    named.__qualname__ = _cached_name(kernel)
    return numba.njit(
        named, nogil=True, cache=is_cached, _nrt=False, error_model="numpy", no_cfunc_wrapper=True
    )


def _cached_name(kernel: Kernel) -> str:
    shared = Path(__file__).with_name("_heap.py").read_bytes()
    return f"{kernel.__name__}_{hashlib.sha256(shared).hexdigest()[:8]}"


def _cache_files(kernel: Kernel) -> list[Path]:
    try:
        folder = Path(_dispatcher(kernel, is_cached=True).stats.cache_path)
    except RuntimeError:
        return []
    return list(folder.glob(f"*.{_cached_name(kernel)}-*.nb[ic]"))


if hasattr(os, "register_at_fork"):

    def _after_fork_in_child() -> None:
        _numba_at_work.release()
        for kernel in [kernel for kernel, loading in _loads.items() if not loading.done()]:
            del _loads[kernel]

    os.register_at_fork(
        before=_numba_at_work.acquire,
        after_in_parent=_numba_at_work.release,
        after_in_child=_after_fork_in_child,
    )
