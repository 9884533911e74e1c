"""Every code block of the README and the manual runs: a page's blocks in order, in one empty folder."""

import doctest
import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Installing is left to CI, and the others are output or layouts, not code.
ONLY_SHOWN = {"sh", "text", "json", "csv", "toml"}


def blocks_of(text):
    """Each fenced block as (language, code, line, the file that it asks to be written to)."""
    before = ""
    for token in MarkdownIt().parse(text):
        if token.type == "fence":
            named = re.fullmatch(r"<!-- file: (.+?) -->\s*", before)
            yield token.info.strip(), token.content, token.map[0] + 1, named and named[1]
        before = token.content


def run_python(code, line, page, names):
    exec(compile("\n" * line + code, page, "exec"), names)


def run_pycon(code, line, page, names):
    test = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
    test.globs, report = names, []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)


def run_console(code, line, page, _names):
    for command in re.findall(r"^\$ (.*)", code.replace("\\\n", " "), re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "dacgraph", f"{page.name}, line {line}: only dacgraph can be run, not {program}"
        stated = re.search(r"# exits with (\d+)", command)
        ran = subprocess.run(
            [sys.executable, "-m", "dacgraph", *arguments], capture_output=True, text=True, timeout=300
        )
        assert ran.returncode == (int(stated[1]) if stated else 0), f"{command}\n{ran.stdout}{ran.stderr}"


RUNNERS = {"python": run_python, "pycon": run_pycon, "console": run_console}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for language, code, line, file in blocks_of(page.read_text(encoding="utf-8")):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(code, encoding="utf-8")
        elif language in RUNNERS:
            RUNNERS[language](code, line, page, vars(script))
        else:
            is_directive = language.startswith("{")
            assert is_directive or language in ONLY_SHOWN, f'line {line}: a "{language}" block cannot be run'
