import errno
import os

import pytest

from dacgraph._errors import InputError
from dacgraph.io._atomic import atomic_folder, atomic_path, check_writable, write_text


def interrupt(writing, name=""):
    with writing as draft:
        (draft / name).write_text("half")
        raise KeyboardInterrupt


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "plan.csv", "old")
    with pytest.raises(KeyboardInterrupt):
        interrupt(atomic_path(tmp_path / "plan.csv"))
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"plan.csv": "old"}


def test_an_interrupted_folder_does_not_appear(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        interrupt(atomic_folder(tmp_path / "centre"), "sectors.csv")
    assert not any(tmp_path.iterdir())


def test_a_link_and_the_permissions_survive(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch(mode=0o600)
    link.symlink_to(file)
    write_text(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize("target", [".", "file/below", "x" * 300])
def test_a_place_that_cannot_be_written_is_bad_input(tmp_path, target):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"is a folder|cannot be written"):
        write_text(tmp_path / target, "text")


def test_asking_whether_a_place_is_writable_leaves_nothing(tmp_path):
    (tmp_path / "file").touch()
    for target in (".", "file", "new/folder/plan.csv"):
        check_writable(tmp_path / target)
    with pytest.raises(InputError, match="cannot be written"):
        check_writable(tmp_path / "file" / "below")
    assert [file.name for file in tmp_path.iterdir()] == ["file"]


def test_a_folder_that_denies_writing_is_asked_once(tmp_path, monkeypatch):
    asked = []

    def deny(path, *_):
        asked.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", deny)
    with pytest.raises(InputError, match="cannot be written: Access is denied"):
        check_writable(tmp_path / "plan.csv")
    assert len(asked) == 1
