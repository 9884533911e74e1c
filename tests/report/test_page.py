"""The page, as a real browser shows it."""

import json
import os
import shutil
import subprocess
import sys
from urllib.parse import unquote

import attrs
import pytest

import dacgraph
from dacgraph.report import render_page

# The page allows no scripts, so it is read from a frame around it.
READER = """<!DOCTYPE html><iframe src="day.html" width="400" height="800"></iframe><script>
onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  const rows = table => [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.innerText));
  document.body.textContent = encodeURIComponent(JSON.stringify({
    title: page.title,
    answer: page.getElementById("answer").innerText,
    tables: Object.fromEntries(all("table").map(table => [table.id, rows(table)])),
    pictures: all("img").map(image => image.naturalWidth > 0 && image.alt != ""),
    addresses: all("[src], [href]").map(element => (element.src || element.href).split(":")[0]),
    foreign: all("script, b, iframe, [onerror]").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  }));
};
</script>"""
OFFLINE = (
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    *("--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND"),
)
HOSTILE = '</td><script>x</script><b>$a^$ &amp; "{{ 7 }}" 東'


@pytest.fixture
def browse(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not on the PATH")

    def read(page):
        (tmp_path / "day.html").write_text(page, encoding="utf-8")
        (tmp_path / "reader.html").write_text(READER, encoding="utf-8")
        command = [chromium, "--headless", "--disable-gpu", "--allow-file-access-from-files", *OFFLINE]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        command += [
            f"--user-data-dir={tmp_path / 'profile'}",
            "--dump-dom",
            (tmp_path / "reader.html").as_uri(),
        ]
        dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
        return json.loads(unquote(dom.partition("<body>")[2].partition("</body>")[0]))

    return read


def test_the_page_works_offline_on_a_narrow_screen_and_keeps_names_as_text(browse, solved):
    result, load = solved(east=HOSTILE, split=HOSTILE, name=HOSTILE)
    front = dacgraph.front(result.instance, against="switches")
    seen = browse(render_page(result, load=load, front=front, options={HOSTILE: HOSTILE}))
    assert seen["title"] == f"{HOSTILE}: optimal"
    assert seen["answer"].startswith("Proved optimal.")
    assert seen["tables"]["plan"] == [
        ["00:00", "06:00", "joined", "1: ALL", "0"],
        ["06:00", "18:00", HOSTILE, f"2: {HOSTILE}, WEST", "4"],
        ["18:00", "24:00", "joined", "1: ALL", "0"],
    ]
    assert seen["tables"]["overloads"] == [["06:00", "18:00", HOSTILE, "13", "10", "4"]]
    assert seen["tables"]["options"][-1] == [HOSTILE, HOSTILE]
    assert seen["pictures"] == [True] * 4
    assert set(seen["addresses"]) == {"data"}
    assert (seen["foreign"], seen["overflow"]) == (0, 0)


def test_the_pictures_survive_names_that_xml_forbids(browse):
    result = dacgraph.solve(dacgraph.Instance({"a\x00\x1b\n": [1, 2]}, name="\x07\ud800"), method="dom1")
    assert browse(render_page(result))["pictures"] == [True] * 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"status": "feasible", "bound": 3.0, "stats": {"stopped": "time limit"}},
            "at most 25.00% of its cost",
        ),
        ({"status": "feasible", "bound": 4.0}, "None costs less"),
        ({"status": "feasible", "bound": None}, "not proved best"),
        ({"status": "unknown", "cost": None, "plan": None}, "found no plan, and no proof"),
    ],
)
def test_only_a_proof_is_called_one(changes, words, solved):
    result, load = solved()
    page = render_page(attrs.evolve(result, **changes), load=load)
    assert words in page
    assert "Proved" not in page


def test_a_load_made_with_other_options_is_refused(solved, make_airspace):
    load = make_airspace().load(period_minutes=360, capacity_scale=0.9)
    with pytest.raises(dacgraph.InputError, match="does not add up to the plan's excess"):
        render_page(solved()[0], load=load)


def test_an_infeasible_day_is_explained():
    day = dacgraph.Instance({"a": [0, None, 0]})
    explanation = dacgraph.explain(day)
    page = render_page(dacgraph.solve(day), explanation=explanation)
    assert "Proved infeasible" in page
    assert str(explanation) in page


def test_the_alternatives_are_listed():
    result = dacgraph.solve(dacgraph.Instance({"a": [1], "b": [12.5]}), best=2)
    assert '<td class="number">2</td><td class="number">12.5</td>' in render_page(result)


def test_the_same_result_gives_the_same_page(solved):
    result, _ = solved()
    assert render_page(result) == render_page(result)


def test_without_the_extra_one_sentence_names_it():
    code = "import sys; sys.modules['matplotlib'] = None; import dacgraph.report"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "install dacgraph with its [plot] extra" in ran.stderr.splitlines()[-1]
