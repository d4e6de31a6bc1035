"""Drives the real app script without a browser."""

import re
from html import unescape
from pathlib import Path

from streamlit.testing.v1 import AppTest

from techno.dashboard.session import built_ins
from techno.dashboard.workspace import Workspace

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
PHOTONS = 2000


def small(name="window", **changes):
    """A built-in scenario with few photons. A double underscore in a keyword stands for a dot."""
    paths = {key.replace("__", "."): value for key, value in changes.items()}
    return built_ins()[name].replace({"trace.photons": PHOTONS, "trace.relative_error": None} | paths)


def opened(page, scenario=None, **choices):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300)
    app.session_state["workspace"] = Workspace.starting_with(scenario or small())
    space(app).choices.update({key.replace("_", "-"): value for key, value in choices.items()})
    return go(app, page)


def go(app, page):
    return app.switch_page(f"techno/dashboard/pages/{page}.py").run()


def unfolded(app, **state):
    """Run with tabs chosen and folds opened. AppTest forgets them after each run, so they are set again."""
    for key, value in state.items():
        app.session_state[key] = value
    return app.run()


def warned(app):
    return [words(alert.value) for alert in app.warning]


def space(app):
    return app.session_state["workspace"]


def words(markdown):
    """An alert as it reads."""
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def errors(app):
    return [words(alert.value) for alert in app.error] + [exception.message for exception in app.exception]


def markup(app):
    return "\n".join(element.proto.body for element in app.get("html"))


def text(app):
    return unescape(re.sub(r"<[^>]+>", " ", markup(app)))


def card(app, metric):
    """The number on a headline card."""
    found = re.search(rf'data-metric="{re.escape(metric)}".*?t-value">([-\d.,e]+)', markup(app))
    return float(found[1].replace(",", ""))


def titles(app):
    return [unescape(title) for title in re.findall(r'class="t-title">(.*?)</div>', markup(app))]


def finish(app, kind):
    """Start a study and wait for its end."""
    app.button(f"run:{kind}").click().run()
    job = space(app).jobs[kind]
    job.wait(300)
    app.run()
    return job
