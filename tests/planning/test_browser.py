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
        assert len(requests) == 1 and not page.locator("img").count()
        assert page.locator("script").count() == 1

        rows, bars = page.locator(".row.machine"), page.locator(".board :is(.job, .late)")
        assert rows.locator(".label").all_inner_texts() == list(made.machines)
        scroller = page.locator(".scroll:has(.board)")
        assert scroller.evaluate("box => box.scrollWidth <= box.clientWidth")  # the whole plan
        assert page.evaluate("document.body.scrollWidth <= innerWidth")
        assert not page.locator(".quality p").is_visible()
        for _ in range(3):
            page.click("#zoom-in")
        widths = sorted(bars.evaluate_all("bars => bars.map(bar => bar.offsetWidth)"))
        assert len(widths) == len(made.jobs) == 300 and widths[0] >= 12 and widths[150] >= 50

        for order in ("WO-1099", ODD_NAME):
            page.fill("#search", order)
            found = page.locator(".bar.found")
            assert page.inner_text("#found") == "3 found"
            assert all(order in text for text in found.all_text_contents())
            box = scroller.bounding_box()
            first = min(bar.bounding_box()["x"] for bar in found.all())
            assert box["x"] <= first < box["x"] + box["width"]
        page.fill("#search", "")
        assert not page.locator(".bar.found").count()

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
        assert not page.locator("#search").is_visible()
        assert scroller.evaluate("box => box.scrollWidth <= box.clientWidth")
        is_clipped = "cell => cell.scrollWidth > cell.clientWidth"
        assert not page.locator(".sheet td, .label").evaluate_all(f"all => all.some({is_clipped})")
        assert page.locator(".sheet thead").count() == len(made.machines)  # on each of its pages
        for sheet, name in zip(page.locator(".sheet").all(), made.machines, strict=True):
            text = sheet.inner_text()
            assert text.startswith(name)
            assert text.count(" step ") == sum(job.machine == name for job in made.jobs)
            assert sheet.evaluate("sheet => getComputedStyle(sheet).breakBefore") == "page"
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) > len(made.machines)
