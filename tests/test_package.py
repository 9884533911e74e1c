"""What the installed package promises: its types and its citation."""

import re
from pathlib import Path

import mypy.api

import dacgraph

ROOT = Path(__file__).parents[1]

USERS_SCRIPT = """
import attrs
import dacgraph
from dacgraph.rcspp import Arc, Budget, shortest_path

@attrs.frozen
class QuietNight:
    dawn: int
    def start(self) -> int: return 0
    def extend(self, used: int, step: dacgraph.Step) -> int | None:
        return None if step.is_switch and step.period < self.dawn else used
    def dominates(self, used: int, other: int) -> bool: return used <= other

class FewArcs:
    def start(self) -> int: return 0
    def extend(self, used: int, arc: Arc) -> int | None: return used + 1 if used < 3 else None

class LacksTheStep:
    def start(self) -> int: return 0
    def extend(self, used: int) -> int | None: return used

class StartsFromSomething:
    def start(self, period: int) -> int: return 0
    def extend(self, used: int, step: dacgraph.Step) -> int | None: return used

day = dacgraph.Instance({"a": [0, 1]})
cost: float | None = dacgraph.solve(day, resources=[QuietNight(72), dacgraph.MaxSwitches(3)]).cost
shortest_path(day.graph, day.source, day.sink, resources=[FewArcs(), Budget("cost", upper=3)])

dacgraph.solve(day, resources=[LacksTheStep()])  # wrong
dacgraph.solve(day, resources=[StartsFromSomething()])  # wrong
dacgraph.solve(day, resources=[FewArcs()])  # wrong
shortest_path(day.graph, day.source, day.sink, resources=[QuietNight(72)])  # wrong
"""


def test_mypy_passes_a_users_right_resources_and_fails_the_wrong_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    Path("script.py").write_text(USERS_SCRIPT)
    report, _, _ = mypy.api.run(["--strict", "--follow-imports=silent", "script.py"])
    failed = {int(line) for line in re.findall(r"^script\.py:(\d+): error", report, re.MULTILINE)}
    wrong = {number for number, line in enumerate(USERS_SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert failed == wrong, report


def test_the_citation_is_of_this_version():
    assert f"\nversion: {dacgraph.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
