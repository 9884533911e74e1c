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
from dacgraph.report import find_choices, render_page

# The page allows no scripts, so it is read from a frame around it.
READER = """<!DOCTYPE html><iframe src="day.html" width="375" height="800"></iframe><script>
onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  const shown = query => all(query).filter(element => element.checkVisibility());
  const rows = table => [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.innerText));
  const look = () => ({
    tables: Object.fromEntries(shown("table").map(table => [table.className || table.id, rows(table)])),
    headings: shown("h2, summary").map(heading => heading.innerText),
    hours: shown(".hours li").map(hour => hour.innerText.split(/\\s+/).join(" ")),
    pictures: shown("img").map(image => image.naturalWidth > 0 && image.alt != ""),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
  document.body.textContent = encodeURIComponent(JSON.stringify({
    ...look(),
    title: page.title,
    answer: page.getElementById("answer").innerText,
    addresses: all("[src], [href]").map(element => (element.src || element.href).split(":")[0]),
    foreign: all("script, b, iframe, [onerror]").length,
    files: Object.fromEntries(all("a[download]").map(link => [link.download, atob(link.href.split(",")[1])])),
    folded: all("details img").map(image => image.naturalWidth > 0 && !image.checkVisibility()),
    chosen: all("nav label").map(label => (label.click(), look())),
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
    seen = browse(render_page(result, load=load, options={HOSTILE: HOSTILE}))
    assert seen["title"] == f"{HOSTILE}: optimal"
    assert seen["answer"].startswith("Proved optimal.")
    assert seen["tables"]["runs"] == [
        ["00:00\u201306:00", "joined\n1: ALL", "ALL\n3 of 10 at\xa000:00", "30%", "0"],
        [
            "06:00\u201318:00",
            f"{HOSTILE}\n2: {HOSTILE}, WEST",
            f"{HOSTILE}\n13 of 10 at\xa006:00",
            "130%",
            "4",
        ],
        ["18:00\u201324:00", "joined\n1: ALL", "ALL\n7 of 10 at\xa018:00", "70%", "0"],
    ]
    assert seen["tables"]["overloads"] == [["06:00\u201318:00", HOSTILE, "13", "10", "4"]]
    assert seen["tables"]["options"][-1] == [HOSTILE, HOSTILE]
    assert seen["pictures"] == [True] * 2
    assert set(seen["addresses"]) == {"data"}
    assert (seen["foreign"], seen["overflow"]) == (0, 0)


def test_the_page_leads_to_a_decision_and_switches_among_the_plans(browse, make_airspace):
    airspace = make_airspace()
    result = dacgraph.solve(airspace.to_instance(period_minutes=360, permanence=1, quiescence=1))
    seen = browse(render_page(result, choices=find_choices(result)))
    assert "excess of 4 flight-periods, spread over 12 h" in seen["answer"]
    assert [heading.partition(":")[0] for heading in seen["headings"]] == [
        *("Positions to staff", "Beside the operated scheme", "Plans to choose from", "The runs"),
        *("If traffic is higher", "Load by sector", "Options used", "For modellers"),
    ]
    assert seen["tables"]["choices"] == [
        ["leanest", "4", "36", "2", "CSV"],
        ["between", "4", "42", "1", "CSV"],
        ["calmest", "4", "48", "0", "CSV"],
    ]
    leanest, _, calmest = seen["chosen"]
    assert leanest["hours"] == ["00:00 1", "06:00 2", "12:00 2", "18:00 1"]
    assert calmest["tables"]["operated"] == [
        ["this plan", "4", "48", "0", "2"],
        ["operated scheme", "13", "36", "1", "2"],
    ]
    assert calmest["tables"]["surges"][2] == ["+20%", "9.6", "9.6", "0"]
    assert seen["files"]["centre-calmest.csv"] == "from,to,configuration\n00:00,24:00,split\n"
    assert (seen["folded"], calmest["pictures"], calmest["overflow"]) == ([True], [True] * 3, 0)


def test_the_pictures_survive_names_that_xml_forbids(browse):
    result = dacgraph.solve(dacgraph.Instance({"a\x00\x1b\n": [1, 2]}, name="\x07\ud800"), method="dom1")
    seen = browse(render_page(result))
    assert seen["pictures"] + seen["folded"] == [True] * 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"status": "feasible", "bound": 3.0, "stats": {"stopped": "time limit"}},
            "at most 25.00% of its excess",
        ),
        ({"status": "feasible", "bound": 4.0}, "None has less excess"),
        ({"status": "feasible", "bound": None, "stats": {"advice": "It is hard."}}, "It is hard."),
        ({"status": "unknown", "cost": None, "plan": None}, "found no plan, and no proof"),
    ],
)
def test_only_a_proof_is_called_one(changes, words, solved):
    result = dacgraph.solve(dacgraph.Instance({"a": [4]}))
    page = render_page(attrs.evolve(result, **changes))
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


def test_the_same_result_gives_the_same_page():
    result = dacgraph.solve(dacgraph.Instance({"a": [4]}))
    assert render_page(result) == render_page(result)


def test_without_the_extra_one_sentence_names_it():
    code = "import sys; sys.modules['matplotlib'] = None; import dacgraph.report"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "install dacgraph with its [plot] extra" in ran.stderr.splitlines()[-1]
