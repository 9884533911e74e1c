"""Loading or compiling the kernel, once a process, without making a solve unstoppable."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, cast

from dacgraph.rcspp._monitor import Monitor

Kernel = Callable[..., None]
_lock = threading.Lock()
_loading: Future[Kernel] | None = None
_is_compiling = threading.Event()
# An entry point lives only as long as its dispatcher.
_dispatchers: list[Any] = []


def is_loaded() -> bool:
    return _loading is not None and _loading.done()


def is_cached() -> bool:
    """Whether loading is likely to take a moment rather than a compilation."""
    try:
        folder = _dispatcher(cache=True).stats.cache_path
    except RuntimeError:
        return False
    return any(Path(folder).glob("_kernel.advance*.nbi"))


def load(monitor: Monitor, example: Callable[[], tuple[Any, ...]]) -> Kernel | None:
    """The kernel for arguments like `example()`, or `None` if `monitor` stops the wait."""
    global _loading
    with _lock:
        if _loading is None:
            _loading = Future()
            threading.Thread(target=_load_into, args=(_loading, example), daemon=True).start()
    if not _loading.done():
        monitor.begin("loading the kernel")
    while not _loading.done():
        if _is_compiling.is_set():
            monitor.begin("compiling the kernel, which is then kept on disk if possible")
        if monitor.should_stop():
            return None
        wait([_loading], timeout=0.02)
    return _loading.result()


def _load_into(future: Future[Kernel], example: Callable[[], tuple[Any, ...]]) -> None:
    try:
        if not is_cached():
            _is_compiling.set()
        future.set_result(_compile(example()))
    except BaseException as error:
        future.set_exception(error)


def _compile(arguments: tuple[Any, ...]) -> Kernel:
    import numba

    signature = tuple(map(numba.typeof, arguments))
    # `compile` returns the entry point itself, which spares each call the search for its types.
    try:
        return cast(Kernel, _dispatcher(cache=True).compile(signature))
    except Exception:
        # The cache cannot be placed, read or written. A fault of the kernel's own is raised again here.
        return cast(Kernel, _dispatcher(cache=False).compile(signature))


def _dispatcher(cache: bool) -> Any:
    import numba

    from dacgraph.solvers._kernel import advance

    dispatcher = numba.njit(advance, nogil=True, cache=cache, _nrt=False)
    _dispatchers.append(dispatcher)
    return dispatcher
