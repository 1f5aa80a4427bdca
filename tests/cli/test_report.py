"""`ctc report`, as headless Chromium shows it."""
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from native_model import write_model

AWKWARD = "</script><b>"
PROBE = """<script>
const text = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
const pause = () => new Promise((resume) => setTimeout(resume, 50));
const click = (id) => document.getElementById(id).click();
const report = (result) => { document.documentElement.dataset.result = JSON.stringify(result); };
(async () => { %s })().then(report, (error) => report({ error: String(error) }));
</script>"""


@pytest.fixture
def browse(ctc, tmp_path):
    """browse(arguments, script) opens a report, runs the script in it and returns its result."""
    browser = shutil.which("chromium") or pytest.skip("chromium is not installed")

    def run(arguments, script):
        page = tmp_path / "report.html"
        ctc("report", *arguments, "-o", page)
        page.write_bytes(page.read_bytes() + (PROBE % script).encode())
        shown = subprocess.run(
            [browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}",
             *(["--no-sandbox"] if os.geteuid() == 0 else []), "--enable-logging=stderr",
             "--virtual-time-budget=5000", "--dump-dom", page.as_uri()],
            capture_output=True, text=True, check=True, timeout=300)
        assert "CONSOLE" not in shown.stderr, shown.stderr
        return json.loads(html.unescape(re.search('data-result="(.*?)"', shown.stdout)[1]))
    return run


def test_names_stay_text_and_every_panel_is_drawn(browse, tmp_path):
    names = [AWKWARD, '<!--<script>"\\&amp;', "C-ü@DATA@"]
    curve = [(8, 0.5, -1.5, -2.5, 0.1), (1, 9.0, -2.0, -2.25, 0.1), (4, 1.0, -1.75, -2.0, 0.1)]
    model = write_model(tmp_path / "<b>.ctcm", names, [0, 1, 2], curve,
                        [("near", 0, 3.0, 2.0), (AWKWARD, 1, 9.0, 4.0)], f"criterion={AWKWARD}\n")
    seen = browse([model], """return {
        bold: text("b"), title: text("h1"), questions: text("#questions td:first-child"),
        outline: text("#rows button"), dropped: text("#dropped td:last-child"),
        legend: text(".legend span"), chosen: text("#chosen"), dots: text("#tau circle").length,
        leaves: text("#occupancy rect"), fields: text("#fields td:nth-child(3)") };""")
    assert seen == {
        "bold": [], "title": ["<b>.ctcm"], "questions": names, "outline": names,
        "dropped": [AWKWARD, "near"], "chosen": ["chosen: 4"], "dots": 6,
        "legend": ["4 leaves", "● training -1.750", "● validated -2.000"],
        "leaves": ["4 from 10 to 13.3"], "fields": ["100.0%"]}


@pytest.mark.parametrize("parents", [range(9999), range(0, 200000, 2)], ids=["bushy", "chain"])
def test_a_large_tree_draws_only_the_rows_in_view(browse, tmp_path, parents):
    model = write_model(tmp_path / "large.ctcm", ["one", "two"], list(parents))
    seen = browse([model], """
        const notes = [], note = () => notes.push(text("#outline-note")[0]);
        click("close-all"); note();
        click("node-0"); note();
        click("open-all"); note();
        const outline = document.getElementById("outline");
        const search = document.getElementById("search");
        outline.scrollTop = outline.scrollHeight;
        outline.dispatchEvent(new Event("scroll"));
        const last = text("#rows .label").at(-1);
        search.value = "TWO";
        search.dispatchEvent(new Event("input"));
        return { notes, last, found: text(".found button")[0], elements: text("*").length };""")
    nodes = 2 * len(parents) + 1
    assert seen["notes"] == [f"{shown:,} of {nodes:,} nodes shown" for shown in (1, 3, nodes)]
    assert seen["last"].startswith("noleaf ")
    assert seen["found"] == "two"
    assert seen["elements"] < 1000


def test_a_tree_of_one_leaf(browse, tmp_path):
    model = write_model(tmp_path / "stump.ctcm", ["unused"], [])
    assert browse([model], 'return text(".legend span, #rows .label");') == [
        "1 leaf", "● training -2.000", "leaf 0"]


def test_the_test_curve_ends_at_the_score(browse, ctc, sample_mdl):
    model, test = sample_mdl / "voice.ctcm", sample_mdl / "test.ctcs"
    score = json.loads(ctc("score", model, test, "--json").stdout)
    seen = browse([model, "--test", test], """
        document.querySelector('a[href="#lf0:4"]').click();
        await pause();
        return text(".legend .test, .total td:last-child");""")
    assert seen == [f"{score['mgc']['loglik']:.3f}", f"{score['lf0']['loglik']:.3f}",
                    f"● test {score['lf0']['by_state'][2]:.3f}"]


def test_a_voice_with_a_table_that_lacks_a_stream(browse, ctc, sample_corpus, sample_mdl):
    ctc("export", sample_mdl / "voice.ctcm", "--sample-rate", 16000, "--alpha", 0.42, "-o", "v")
    ctc("accumulate", *sample_corpus("test.list")[:6], "-o", "mgc.ctcs")
    score = json.loads(ctc("score", "v", "mgc.ctcs", "--json").stdout)["mgc"]
    seen = browse(["v", "--test", "mgc.ctcs"], 'return text(".total td:nth-child(n+4)");')
    assert seen == ["–", f"{score['loglik']:.3f}", "–", "–"]


def test_fields_are_found_and_the_curve_zooms(browse, sample_mdl):
    fields, before, after = browse([sample_mdl / "voice.ctcm"], """
        const points = () => document.querySelector("polyline").points.length;
        document.querySelector('a[href="#lf0:4"]').click();
        await pause();
        const before = points();
        click("zoom");
        return [text("#fields td:first-child"), before, points()];""")
    assert fields[0] == "C phone-…+"
    assert after == before - (before - 1) // 20 < before


def test_the_page_needs_no_other_file(ctc, tmp_path):
    ctc("report", write_model(tmp_path / "m.ctcm", ["q"], [0]), "-o", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert not re.search(r"<link|src=|url\(|@import|@[A-Z]+@", page)


def test_a_failed_report_keeps_the_old_page(ctc, sample_mdl, tmp_path):
    (tmp_path / "report.html").write_text("old")
    ctc("report", write_model(tmp_path / "m.ctcm", ["q"], [0]), "-o", "report.html",
        "--test", sample_mdl / "test.ctcs", fails="no data for any tree")
    assert (tmp_path / "report.html").read_text() == "old"
