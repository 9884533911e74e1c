import gzip
import tracemalloc

import pytest

from dacgraph._errors import InputError
from dacgraph.airspace import InputWarning
from dacgraph.io import Limits
from dacgraph.io._text import read_text


@pytest.fixture
def text_of(tmp_path):
    def read(content, **options):
        (tmp_path / "file").write_bytes(content)
        return read_text(tmp_path / "file", **options)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-32", "utf-16-le"])
def test_unicode_is_read_without_a_warning(text_of, encoding):
    assert text_of("Genève,Zürich\n".encode(encoding)) == "Genève,Zürich\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Genève,Zürich\n", "cp1252"),
        ("España,1\n", "cp1252"),
        ("ÖÄÜ ½ €\n", "cp1252"),
        ("один два три четыре пять шесть семь восемь девять десять одиннадцать двенадцать\n", "cp1251"),
    ],
)
def test_a_guessed_code_page_is_named_in_a_warning(text_of, text, encoding):
    with pytest.warns(InputWarning, match=f"file: .* read as {encoding}"):
        assert text_of(text.encode(encoding)) == text


def test_a_named_code_page_serves_files_that_are_not_unicode(text_of):
    assert text_of("Łódź".encode("cp1250"), encoding="cp1250") == "Łódź"
    assert text_of("Łódź".encode(), encoding="cp1250") == "Łódź"


def test_an_unknown_encoding_is_refused_even_if_not_needed(text_of):
    with pytest.raises(InputError, match='no encoding "klingon"'):
        text_of(b"plain", encoding="klingon")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b""), "empty"),
        (gzip.compress(b"some text")[:-6], "truncated"),
        (gzip.compress(b"some text")[:-8] + bytes(8), "damaged"),
        ("some text".encode("utf-16")[:-1], "truncated"),
        (b"PK\x03\x04\x14\0\0\0\x08\0binary content", "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_by_name(text_of, content, message):
    with pytest.raises(InputError, match=f"file.*{message}"):
        text_of(content)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "missing")
    with pytest.raises(InputError, match="this is a folder"):
        read_text(tmp_path)


def test_the_size_is_refused_before_the_memory_is_taken(text_of):
    content = gzip.compress(b" " * 2**20) * 65
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 67,108,864 bytes"):
            text_of(content, limits=Limits(unzipped_bytes=64 * 2**20))
        assert tracemalloc.get_traced_memory()[1] < 32 * 2**20
    finally:
        tracemalloc.stop()


def test_a_limit_must_be_positive():
    with pytest.raises(InputError, match="limit on periods"):
        Limits(periods=0)
