"""The HTML report as Chromium lays it out, on a desktop and on a phone."""
import collections
import os
import shutil

import pytest
from harness import pcaxemu, program
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

TWELVE = ["base", "iso", "pcax", "ideal", "neoverse-n1", "neoverse-v2+pcax", "base,name=" + "long" * 12,
          *[f"pcax,pcat2.entries={entries},rpa.entries=4" for entries in (64, 128, 256, 512, 1024)]]
OFFLINE = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
           "--disable-background-networking", "--disable-component-update"]


def open_browser(folder):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [*OFFLINE, f"--user-data-dir={folder}", *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(flag)
    return webdriver.Chrome(options=options, service=Service(shutil.which("chromedriver")))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


def set_width(browser, width):
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False})


def each(browser, selector, expression):
    return browser.execute_script(
        f"return [...document.querySelectorAll(arguments[0])].map(it => {expression})", selector)


def check_layout(browser, width, machines):
    set_width(browser, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    spilt = each(browser, "section", "it.scrollWidth > it.clientWidth && it.querySelector('h2').innerText")
    assert not any(spilt)
    charts = each(browser, ".bars, .timeline", "[...it.querySelectorAll('svg:not(.strip)')]"
                  ".map(svg => svg.getBoundingClientRect().width)")
    assert len(charts) >= 8 and all(len(widths) == machines and min(widths) > 120 for widths in charts)
    assert 0 < max(each(browser, ".verdict", "it.getBoundingClientRect().bottom")) < 800


def check_colours(browser):
    """A mark's colour is in its own chart's key, if that has one, and no colour has two meanings."""
    meanings = collections.defaultdict(set)
    keys = each(browser, "dt i", "[getComputedStyle(it).backgroundColor, it.parentNode.innerText]")
    for colour, term in keys:
        meanings[colour].add(term)
    assert len(meanings) > 10 and all(len(terms) == 1 for terms in meanings.values()), meanings
    for colour, title, has_key in each(browser, "rect", "[getComputedStyle(it).fill, it.textContent, "
                                                        "!!it.closest('section').querySelector('dt i')]"):
        assert meanings[colour] <= ({title.split(":")[0]} if has_key else {"Baseline", "Other machine"})
        assert meanings[colour]


def check_terms(browser):
    sections = dict(each(browser, "section", """[it.querySelector('h2').innerText, Object.fromEntries(
        [...it.querySelectorAll('dt')].map(term => [term.innerText, term.nextElementSibling.innerText]))]"""))
    assert {"IPC over time", "Problem data", "Problem stores", "Cores", "Regions"} <= set(sections)
    assert "larger TLBs" in sections["Machines"]["iso"] and "per 1000" in sections["Machines"]["Store MPKI"]
    assert "PCAT-HS" in sections["Loads served by"]
    assert all(meaning for terms in sections.values() for meaning in terms.values())


@pytest.mark.parametrize("machines", [TWELVE[:3], TWELVE], ids=["3 machines", "12 machines"])
def test_the_page_fits_and_explains_itself(machines, browser, tmp_path):
    run = pcaxemu("--profile", "--roi", "--cores", 2, "--inject", "shootdown,every=9K", "--html", "page.html",
                  *[f"--machine={name}" for name in machines], program("report/advise"), cwd=tmp_path)
    assert run.status == 0, run.stderr
    browser.get((tmp_path / "page.html").as_uri())
    assert " ".join(each(browser, ".verdict", "it.innerText")) in " ".join(run.stderr.split())
    each(browser, "details", "it.open = true")
    check_terms(browser)
    check_colours(browser)
    for width in 1400, 1080, 800, 360:
        check_layout(browser, width, len(machines))
