import base64
import html
import os
import re
import shutil
import subprocess

import plotly.graph_objects as go
import pytest

from lnsflow.report.page import build_sections, render_page
from tests.report.runs import compare, move, write_run

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = '<b id="made">&amp;%{x}<!--'
SCRIPT_END = "</script><i id='made'>"
VIEWS = [
    "Summary",
    "Gap against time",
    "Each model",
    "Paired tests",
    "Performance profile",
    "Parameters",
    "Moves",
    "Runs",
]


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    root = tmp_path_factory.mktemp("sweep")
    for model in (MARKUP, "2024"):
        for size in (1, 2):
            for seed in range(2):
                trace, moves = [(1 + seed, 200), (5, 100 + size)], [move(5, SCRIPT_END, gain=1, size=size)]
                write_run(root, model, SCRIPT_END, trace, seed=seed, moves=moves, swept={MARKUP: f"{MARKUP}{size}"})
    write_run(root, "2024", SCRIPT_END, [], seed=2, killed=True, swept={MARKUP: f"{MARKUP}1"})
    return compare(root)


@pytest.fixture(scope="module")
def page(comparison):
    return render_page(comparison, build_sections(comparison), [SCRIPT_END])


def test_a_sweep_has_every_view_and_plotly_accepts_each_figure(comparison):
    sections = build_sections(comparison)
    assert [section.title for section in sections] == VIEWS
    for section in sections:
        for figure in section.choices.values():
            assert go.Figure(figure).data


@pytest.mark.parametrize(
    ("status", "views"),
    [("unknown", ["Summary", "Gap against time", "Each model", "Runs"]), ("infeasible", ["Summary", "Runs"])],
)
def test_one_run_with_no_solution_has_only_the_views_that_apply(tmp_path, status, views):
    write_run(tmp_path, "a", "auto", [], status=status)
    assert [section.title for section in build_sections(compare(tmp_path))] == views


def test_the_links_hold_the_tables(comparison, page):
    links = dict(re.findall(r'<a download="([\w.]+)" href="data:[^,]*,([^"]*)"', page))
    runs = build_sections(comparison)[-1].tables["runs"]
    assert base64.b64decode(links["runs.csv"]).decode() == runs.csv()
    assert base64.b64decode(links["runs.tex"]).decode() == runs.latex()


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
def test_a_browser_draws_every_plot_offline_and_shows_names_as_text(page, tmp_path):
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = ["--headless", "--no-proxy-server", "--enable-logging=stderr", f"--user-data-dir={tmp_path / 'profile'}"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # it refuses to start as root otherwise
    command = [CHROMIUM, *offline, *options, "--dump-dom", (tmp_path / "report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    assert [line for line in shown.stderr.splitlines() if ":CONSOLE" in line] == []
    document = re.sub(r"(?s)<script.*?</script>", "", shown.stdout)
    plots = re.findall(r"(?s)<figure.*?</figure>", document)
    assert len(plots) == 5
    for plot in plots:
        assert re.search(r'class="(js-line|point)"', plot)
        legend = map(html.unescape, re.findall(r'<text class="legendtext"(?:[^">]|"[^"]*")*>([^<]*)</text>', plot))
        assert any(MARKUP in name or SCRIPT_END in name for name in legend)
    assert not re.search(r'<[bi] id="made"', re.sub(r'data-unformatted="[^"]*"', "", document))
