"""Time an edit on the Design page until Chromium has redrawn it, beside the model's own share of that."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

import techno
from techno.dashboard import caps
from techno.report.contents import DESIGN

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.dashboard.browsing import settle
from tests.dashboard.conftest import serving

DENSITY = "luminophores.dots.optical_density"
EDITS = 9

# Seconds from Enter to the new cards, and to the last change of any element or chart once the run has ended.
WATCH = """() => { window.timed = new Promise(resolve => {
    const main = document.querySelector("[data-testid=stMain]"), app = document.querySelector("[data-testid=stApp]");
    const card = () => main.querySelector("[data-metric]")?.textContent;
    const run = () => main.querySelector("#t-drawn")?.dataset.run, before = [card(), run()];
    let start, cards, last, ended, quiet;
    addEventListener("keydown", event => { start = event.timeStamp; }, {once: true, capture: true});
    const watch = new MutationObserver(changes => {
        const done = run() !== before[1] && app.dataset.testScriptState === "notRunning";
        if (ended && !changes.some(change => change.target.closest?.(".js-plotly-plot"))) return;
        ended ||= done;
        requestAnimationFrame(() => setTimeout(() => {  // after the paint
            last = performance.now();
            if (card() !== before[0]) cards ??= last;
            clearTimeout(quiet);
            if (ended) quiet = setTimeout(() => {
                watch.disconnect();
                resolve([cards - start, last - start].map(ms => ms / 1000));
            }, 400);
        }));
    });
    watch.observe(app, {subtree: true, childList: true, attributes: true});
}); }"""


def edit(page: Page, density: float, pause_s: float) -> list[float]:
    page.wait_for_timeout(1000 * pause_s)
    field = page.get_by_label("Optical density (dots)", exact=True)
    field.fill(f"{density:.4g}")
    page.evaluate(WATCH)
    field.press("Enter")
    times: list[float] = page.evaluate("window.timed")
    return times


def model_s() -> float:
    scenario, times = caps.at_precision(techno.load("window"), "Quick"), []
    for step in range(EDITS):
        start = time.perf_counter()
        _ = techno.evaluate(scenario.replace({DENSITY: 0.405 + step / 100}), DESIGN.metrics(scenario)).stderr
        times.append(time.perf_counter() - start)
    return median(times)


def main() -> None:
    """Every density is new to every cache. After a pause, an edit interrupts the work on the cards' ranges."""
    alone_s = model_s()
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.environ["TECHNO_DATA_DIR"] = folder
        with serving(["techno", "app", "--no-browser", "--port"], Path(folder)) as (address, _):
            browser = playwright.chromium.launch(executable_path=chromium)
            page = browser.new_page(viewport={"width": 1366, "height": 900})
            page.set_default_timeout(180_000)
            page.goto(f"{address}/design")
            settle(page)
            edit(page, 0.39, 1.0)  # the first also makes the copy that is edited
            for name, first, pause_s in (("one after another", 0.4, 0.0), ("while ranges are worked out", 0.5, 1.5)):
                cards_s, all_s = zip(*(edit(page, first + n / 100, pause_s) for n in range(EDITS)), strict=True)
                print(
                    f"Edits of window, {name}: cards in {median(cards_s):.2f} s, all redrawn in {median(all_s):.2f} s "
                    f"(slowest {max(all_s):.2f} s), which is {median(all_s) / alone_s:.1f} times the model's "
                    f"{alone_s:.2f} s"
                )
            browser.close()


if __name__ == "__main__":
    main()
