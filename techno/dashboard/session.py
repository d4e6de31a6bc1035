"""Ties a Workspace to the browser's session, and widgets to the Workspace."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from techno.dashboard import caps, keeping
from techno.dashboard.jobs import FAULT
from techno.dashboard.keeping import Keeper
from techno.dashboard.workspace import Workspace
from techno.errors import InputError, refuse
from techno.files.scenarios import by_name, load
from techno.report import wording
from techno.scenario import Scenario

T = TypeVar("T")

_COOKIE = "techno-visitor"


@cache
def built_ins() -> dict[str, Scenario]:
    """Loaded by path, so that no file in the server's folder can stand in for one. `window` comes first."""
    paths = by_name()
    return {name: load(paths[name]) for name in sorted(paths, key=lambda name: name != "window")}


def keeper() -> Keeper | None:
    """What stores this visitor's work. A workspace that a test has put in the session has none."""
    if "workspace" not in st.session_state:
        st.session_state["key"] = key = keeping.key_from(st.context.cookies.get(_COOKIE))
        st.session_state["keeper"] = made = Keeper.of(key, built_ins()["window"])
        st.session_state["workspace"] = made.space
    found: Keeper | None = st.session_state.get("keeper")
    return found


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        keeper()
    found: Workspace = st.session_state["workspace"]
    return found


def cookie_script() -> str:
    """Gives the browser its key. That is never in the address, so a shared link opens none of the work."""
    if keeper() is None:
        return ""
    cookie = f"{_COOKIE}={st.session_state['key']}; path=/; max-age={caps.KEPT_DAYS * 86_400}; samesite=lax"
    return f'<script>document.cookie = "{cookie}" + (location.protocol == "https:" ? "; secure" : "")</script>'


@contextmanager
def turn() -> Iterator[Workspace]:
    """This tab's turn with the work, which is saved after it. Tabs share all but the scenario that each shows."""
    space, store, state = workspace(), keeper(), st.session_state
    tab = state.setdefault("tab", {"active": None})
    if store:
        store.refresh()
    if space.tab is not tab and tab["active"] in space.entries:
        space.active = tab["active"]
    space.tab = tab
    try:
        yield space
    finally:
        if space.tab is tab:
            tab["active"] = space.active
        if store:
            store.save()


def attempt(action: Callable[..., object], *arguments: Any) -> None:
    """The callback of every widget that changes something. A refusal is kept until the next action."""
    shown = st.session_state.get("tab", {}).get("active")
    with turn() as space:
        space.refusal = ()
        try:
            if shown is not None and shown not in space.entries:
                raise refuse("", "The scenario that this tab showed has been closed in another.")
            action(*arguments)
        except InputError as error:
            space.refusal = tuple(wording.problem(each, space.scenario) for each in error.problems)
        except Exception:
            logging.getLogger(__name__).exception("An action failed")
            space.refusal = (FAULT,)


def bound(key: str, value: Any, change: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand a new one to `change`.

    The widget's state is set only when it is out of date, which leaves alone what is being typed.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: attempt(change, st.session_state[key])}


def remembered(key: str, default: Any, allowed: Sequence[Any] | None = None) -> dict[str, Any]:
    """The arguments for a widget that is no input of the model, and yet keeps its value between pages."""
    choices = workspace().choices
    value = choices.get(key, default)
    if allowed is not None:
        value = [each for each in value if each in allowed] if isinstance(value, list) else value
        value = value if isinstance(value, list) or value in allowed else default
    return bound(key, value, lambda new: choices.update({key: new}))


def pick(
    label: str, key: str, options: dict[T, str], default: T | None = None, help: str | None = None, **look: Any
) -> T:
    """A remembered choice among options with labels, which are shown as plain text."""
    values = list(options)
    kept = remembered(key, default if default in options else values[0], values)
    index = values.index(st.session_state[key])
    chosen: T = st.selectbox(label, values, index, options.__getitem__, help=help, **kept, **look)
    return chosen
