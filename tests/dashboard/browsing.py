"""Acting on the dashboard in a browser. Every wait is for a condition, so a busy machine needs no second try."""

from contextlib import contextmanager

from playwright.sync_api import expect

# The page ends with the number of the run that drew it.
DRAWN = """after => {
    const app = document.querySelector("[data-testid=stApp]"), mark = document.querySelector("#t-drawn");
    return app?.dataset.testScriptState === "notRunning" && Number(mark?.dataset.run) > after && mark.dataset.run;
}"""


def settle(page, after=0):
    """Wait until a run later than `after` is drawn, and give its number."""
    return int(page.wait_for_function(DRAWN, arg=after).json_value())


@contextmanager
def redrawn(page):
    """Around an action that runs the page again."""
    before = settle(page)
    yield
    settle(page, before)


def go(page, name, heading=None):
    with redrawn(page):
        page.get_by_role("link", name=name, exact=True).click()
    expect(page.get_by_role("heading", name=heading or name, exact=True)).to_be_visible()


def click(page, name, role="button"):
    with redrawn(page):
        page.get_by_role(role, name=name).click()


def figure(page, metric):
    return page.locator(f'[data-metric="{metric}"] .t-value').first


def enter(within, label, value):
    """`value` must differ from what the field holds."""
    field = within.get_by_label(label, exact=True)
    field.wait_for()
    with redrawn(field.page):
        field.fill(value)
        field.press("Enter")


def choose(page, label, option):
    """`option` must differ from the one that is chosen."""
    box = page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox")
    box.wait_for()
    with redrawn(page):
        box.click()
        box.fill(option)
        page.get_by_role("option", name=option, exact=True).click()


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
