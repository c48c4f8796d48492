"""The pages in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest

from tests.simulator.report.samples import DAYS, GAS_UNIT, MONEY, NODE, UNIT

PHONE = {"width": 375, "height": 700}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, results):
    """The page on a phone. It must raise no error, and ask for nothing but itself."""
    page, errors, requests = browser.new_page(viewport=PHONE), [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    address = (results.folder / "report.html").as_uri()
    page.goto(address)
    settle(page)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert errors == []
    assert requests == [address]
    page.close()


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def chart(page, name, within="body"):
    return page.locator(f"{within} [data-chart={name}]")


def values(figure, name):
    return figure.locator(".plot").evaluate(
        "(plot, name) => plot.data.find((trace) => trace.name === name).y", name
    )


def labels(figure):
    return " ".join(figure.locator("svg text").all_text_contents())


def pointed_at(figure, trace, point):
    # Plotly puts off a hover that closely follows another, unless that one has ended.
    figure.locator(".plot").evaluate("(plot) => Plotly.Fx.unhover(plot)")
    figure.locator(".plot").evaluate(
        "(plot, [k, pointNumber]) =>"
        " Plotly.Fx.hover(plot, [{curveNumber: plot.data.indexOf(plot.data.at(k)), pointNumber}])",
        [trace, point],
    )
    return figure.locator(".hovertext").text_content()


def test_a_runs_page(browser, run):
    with opened(browser, run) as page:
        assert page.locator("figure:visible .main-svg:first-child").count() == 25
        assert page.input_value("#day") == DAYS[1]
        assert page.get_attribute("#hour", "max") == "24"

        page.select_option("#day", DAYS[0])
        settle(page)
        assert values(chart(page, "shortfall"), "segregated") == [0] * 16 + [150] * 8
        gas = chart(page, "gas_network")
        assert f"Short of gas: {UNIT} (150 {GAS_UNIT}/h)" in gas.locator(".reading").inner_text()

        # Names stay text, in the page and in Plotly's labels.
        assert UNIT in page.title()
        assert page.locator("#statements h3").inner_text() == f"{UNIT}, {MONEY}"
        assert page.locator("#gfu option").all_inner_texts() == [UNIT]
        assert UNIT in labels(chart(page, "commitment"))
        assert f"Price ({MONEY}/{GAS_UNIT})" in labels(chart(page, "capacity_price"))
        assert f"{NODE} ({UNIT})300" in labels(gas)
        assert f"{NODE} ({UNIT})300 psiagas: 2 {MONEY}/{GAS_UNIT}" in pointed_at(gas, -1, 1)
        assert pointed_at(gas, 4, 0) == f"well-{NODE}: 1,000 {GAS_UNIT}/h"

        page.select_option("#market", "joint")
        settle(page)
        assert "Curtailed: mill" in gas.locator(".reading").inner_text()
        page.select_option("#stage", "day-ahead")
        settle(page)
        assert "Short of gas" not in gas.locator(".reading").inner_text()
        page.fill("#hour", "3")
        settle(page)
        assert page.inner_text("#clock") == "03:00"
        assert "Nobody is denied gas" in gas.locator(".reading").inner_text()
        assert pointed_at(gas, 4, 0) == f"well-{NODE}: 950 {GAS_UNIT}/h"


def test_a_page_hides_what_the_case_lacks(browser, power_only):
    with opened(browser, power_only) as page:
        shown = page.locator("figure:visible").evaluate_all("all => all.map(f => f.dataset.chart)")
        assert shown == ["cost", "dispatch", "fuel_mix", "commitment", "prices", "power_network"]
        assert page.is_hidden("#gfu")


def test_a_studys_page(browser, study):
    with opened(browser, study) as page:
        level = chart(page, "level", "#realised_cost")
        assert values(level, "joint") == [900, 700]
        assert chart(page, "difference", "#gfu_fees").locator(".errorbar").count() == 2

        page.select_option("#sweep", label="agents.gfu_strategy, with system.wind_scale = 3")
        settle(page)
        assert values(level, "segregated") == [1000, None]
        assert UNIT in labels(level)
        assert f"at {UNIT}" in page.inner_text("#realised_cost .findings")
