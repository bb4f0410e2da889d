"""The report of 300 steps on 12 machines, in Chromium."""

import re
import shutil

import pytest

import hybrid
from experiments.shop_week import write_plant
from hybrid.planning.settings import read_settings

ODD_NAME = "<img src=x onerror=alert(1)>"


def test_the_report_can_be_read_and_printed(shop_kernels, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    settings = read_settings(write_plant(tmp_path, machines=12, weeks=1))
    orders = tmp_path / "orders.csv"
    orders.write_text(orders.read_text().replace("WO-1000", ODD_NAME))
    made = hybrid.plan(**settings | {"time_limit": 0.3})
    made.save(tmp_path)
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert len(requests) == 1 and not page.locator("img, script").count()

        rows, bars = page.locator(".row.machine"), page.locator(".board :is(.job, .late)")
        assert rows.locator(".label").all_inner_texts() == list(made.machines)
        widths = sorted(bars.evaluate_all("bars => bars.map(bar => bar.offsetWidth)"))
        assert len(widths) == len(made.jobs) == 300 and widths[0] >= 12 and widths[150] >= 50
        assert page.evaluate("document.body.scrollWidth <= innerWidth")

        for job in (made.jobs[0], made.jobs[-1], *[j for j in made.jobs if ODD_NAME in j.name][:1]):
            bar = bars.filter(has_text=job.name)
            assert not bar.locator(".tip").is_visible()
            bar.hover()
            tip, board = bar.locator(".tip"), page.locator(".scroll:has(.board)").bounding_box()
            shown, box = tip.inner_text(), tip.bounding_box()
            assert (
                job.name in shown and f"{job.start:%H:%M}" in shown and f"{job.cost} EUR" in shown
            )
            assert box["y"] >= board["y"] and box["x"] >= board["x"]
            assert box["x"] + box["width"] <= board["x"] + board["width"]
            assert (
                rows.first.locator(".label").bounding_box()["x"] == board["x"]
            )  # it stays in view

        page.emulate_media(media="print")
        for sheet, name in zip(page.locator(".sheet").all(), made.machines, strict=True):
            text = sheet.inner_text()
            assert text.startswith(name)
            assert text.count(" step ") == sum(job.machine == name for job in made.jobs)
            assert sheet.evaluate("sheet => getComputedStyle(sheet).breakBefore") == "page"
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) > len(made.machines)
