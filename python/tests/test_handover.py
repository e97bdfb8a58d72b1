"""Reports in a real browser, and workbooks in other programs than msw."""

import csv
import html
import json
import os
import re
import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest


def installed(*names):
    """`.ci/run` installs these, and sets the variable so that no test is passed over."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("MSW_TEST_ALL") else pytest.skip)(f"needs {names[0]}")
    return found


BOOK = """
let log = [
  {name: "Møller é 泵", size: 1.5 kW, at: date("2024-01-31 16:05"), spare: true},
  {name: "=1+1", size: 1 kW / 3, at: date("2024-02-29"), spare: false},
]
save {log, other: [{n: 7}]} to "book.xlsx"
"""
HEADER = ("name", "size [kW]", "at", "spare")


def test_openpyxl_finds_numbers_dates_and_no_formula(command, tmp_path):
    assert command("run", "-", input=BOOK).returncode == 0
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == ["log", "other"] and book["log"]["A3"].data_type == "s"
    assert list(book["log"].values) == [
        HEADER,
        ("Møller é 泵", 1.5, datetime(2024, 1, 31, 16, 5), True),
        ("=1+1", 1 / 3, datetime(2024, 2, 29), False),
    ]


def test_libreoffice_shows_the_same(command, tmp_path):
    assert command("run", "-", input=BOOK).returncode == 0
    office = [installed("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    as_csv = ["--headless", "--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76", "book.xlsx"]
    subprocess.run(office + as_csv, cwd=tmp_path, check=True, timeout=300)
    header, first, second = csv.reader((tmp_path / "book.csv").read_text("utf-8").splitlines())
    assert (tuple(header), first) == (HEADER, ["Møller é 泵", "1.5", "2024-01-31 16:05:00", "TRUE"])
    assert second[0] == "=1+1"


ATTACK = "</title></pre></svg><script>document.title=1</script><img src=x onerror=alert(1)>'&lt;"
REPORT = f"""# # Title {ATTACK}
#
# {ATTACK}
#
# [link](javascript:alert(1)) ![picture](http://localhost/x.png) [plain](https://example.org)

## {ATTACK}
param site = "north"
data rows from "<img src=x>.csv" {{ name: text, size: MW }}
let name = rows[0].name
print name  # {ATTACK}
print {{site, rows, names: [name], inner: {{name}}, many: [name for n in 1..30]}}
print bars(rows, title: name, x_label: name, y_label: name, log_y: true)
print heatmap([{{x: name, y: name, z: 1}}])
print diagram(shared(name, two_state(1, 0.5)))
print [{{n, a: n / 7, b: n / 7, c: n / 7, d: n / 7, e: n / 7, f: n / 7}} for n in 1..300]
"""
# The report's own policy forbids scripts, so this page holds it in frames and measures it.
PROBE = """<body><script>
const found = {};
onload = () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = (css) => [...page.querySelectorAll(css)];
    const rows = () => all(".fold.long tbody tr").filter((row) => row.offsetHeight > 0).length;
    const folded = rows();
    page.querySelector(".fold.long summary").click();
    found[frame.width] = {
      title: page.title,
      tags: [...new Set(all("body *").map((it) => it.localName))],
      handlers: all("*").flatMap((it) => it.getAttributeNames()).filter((it) => /^on/.test(it)),
      outward: all("a").map((it) => it.getAttribute("href"))
        .filter((to) => !(to[0] == "#" && page.getElementById(to.slice(1)))),
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      rows: [folded, rows()],
      warnings: all(".result .warning").filter((it) => it.offsetHeight > 0).length,
      text: page.querySelector(".result .text").textContent,
    };
  }
  document.body.textContent = JSON.stringify(found);
};
</script><iframe src="report.html" width=360></iframe><iframe src="report.html" width=1200></iframe>
"""


def test_a_report_fits_folds_and_keeps_text_as_text_in_a_browser(command, tmp_path):
    (tmp_path / "<img src=x>.csv").write_text(f"name,size\n{ATTACK},1\nother,0\n")
    (tmp_path / "report.msw").write_text(REPORT)
    (tmp_path / "probe.html").write_text(PROBE)
    made = command("report", "report.msw", "--set", f'site="{ATTACK}"')
    assert made.returncode == 0, made.stderr
    browser = [installed("chromium", "chromium-browser", "google-chrome"), "--headless"]
    browser += ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    browser += ["--disable-background-networking", "--disable-component-update"]
    browser += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        browser.append("--no-sandbox")
    browser += ["--dump-dom", (tmp_path / "probe.html").as_uri()]
    page = subprocess.run(browser, check=True, capture_output=True, text=True, timeout=300).stdout
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", page, re.DOTALL)[1]))
    assert list(found) == ["360", "1200"]
    for seen in found.values():
        assert seen["title"].startswith("Title </title>") and seen["text"] == ATTACK
        assert "svg" in seen["tags"] and not {"script", "img"} & {*seen["tags"]}
        assert seen["outward"] == ["http://localhost/x.png", "https://example.org"]
        assert (seen["handlers"], seen["overflow"]) == ([], 0)
        assert (seen["rows"], seen["warnings"]) == ([12, 300], 1)
