"""Writing that leaves either the old file or the whole new one, never a part."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from dacgraph._errors import InputError, parameter
from dacgraph.io._text import StrPath


@contextlib.contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path of the same name, and move it to `path` if the block ends well."""
    target = Path(path)
    with writing_to(path):
        if target.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
        if target.exists() and not target.is_file():
            # A pipe or a device, such as standard output, must be written to and not replaced.
            yield target
            return
    with _draft_of(path) as (draft, final):
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


@contextlib.contextmanager
def atomic_folder(path: StrPath, *, overwrite: bool = False, stale: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a temporary folder, whose files go to the folder `path` if the block ends well.

    A folder that holds something is written to only with `overwrite`. It then loses the files named in
    `stale` that were not written again, and keeps all others.
    """
    check_folder_is_free(path, overwrite=overwrite)
    with _draft_of(path) as (draft, final):
        draft.mkdir()
        yield draft
        if not final.exists():
            draft.rename(final)
            return
        written = [file.name for file in draft.iterdir()]
        for name in written:
            (draft / name).replace(final / name)
        for name in set(stale).difference(written):
            (final / name).unlink(missing_ok=True)


def check_folder_is_free(path: StrPath, *, overwrite: bool = False) -> None:
    """Refuse a folder that `atomic_folder` would refuse, so that a caller can ask before long work."""
    target = Path(path)
    with writing_to(path):
        if target.exists() and not target.is_dir():
            raise InputError(f"{path}: this is a file. Give the name of a folder to write.")
        if target.exists() and not overwrite and any(target.iterdir()):
            raise InputError(
                f"{path}: the folder exists and is not empty."
                f" Choose another, or give {parameter('overwrite', True)}."
            )


def check_writable(path: StrPath) -> None:
    """Refuse, before long work and leaving nothing behind, a file or folder that could not be written."""
    with writing_to(path):
        target = Path(path)
        if target.exists() and not (target.is_file() or target.is_dir()):
            return
        final = _resolved(target)
        above = final.parents if final.is_file() else (final, *final.parents)
        with _scratch_in(next(folder for folder in above if folder.exists())):
            pass


@contextlib.contextmanager
def _draft_of(path: StrPath) -> Iterator[tuple[Path, Path]]:
    """A draft path and the final one, on one file system so that a rename joins them."""
    with writing_to(path):
        final = _resolved(path)
        final.parent.mkdir(parents=True, exist_ok=True)
        beside = final if final.is_dir() else final.parent
        with _scratch_in(beside) as scratch:
            yield scratch / final.name, final


@contextlib.contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """Not by `tempfile`: on Windows it takes a denial for a name in use, and tries two billion more."""
    scratch = folder / f".dacgraph-{secrets.token_hex(8)}"
    # On Windows a private folder would pass its access list on to the files that leave it.
    scratch.mkdir(0o700 if os.name == "posix" else 0o777)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _resolved(path: StrPath) -> Path:
    # Before Python 3.13, `Path.resolve` raises RuntimeError on a loop of links.
    return Path(os.path.realpath(path))


@contextlib.contextmanager
def writing_to(path: StrPath) -> Iterator[None]:
    """Turn what the system refuses in the block into an InputError that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
