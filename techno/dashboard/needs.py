"""Says what a page lacks, and offers to add it."""

from collections.abc import Callable

import streamlit as st

from techno.chain import unmet
from techno.dashboard import changes
from techno.dashboard.session import attempt, workspace
from techno.scenario import Scenario

# By the path that a step needs: that part in words, the button that adds it, and the button's changes.
_OFFERS: dict[str, tuple[str, str, Callable[[Scenario], changes.Changes]]] = {
    "layers": ("at least one layer", "Add acrylic", lambda s: changes.adding(s, "layers", "waveguide", "pmma")),
    "cells": ("solar cells", "Add silicon cells", lambda s: changes.adding(s, "cells", "main", "silicon")),
    "known.pce": ("a measured efficiency", "Enter an efficiency", lambda _: {"known.pce": 0.05}),
    "factory": ("a factory", "Add a one-stage factory to fill in", lambda _: changes.with_section("factory")),
    "known.price_usd_per_unit": (
        "a quoted price",
        "Enter a price",
        lambda s: {"known.price_usd_per_unit": float(f"{200 * s.device.area_m2:.3g}")},
    ),
    "site": ("a site, with its weather", "Add a south wall", lambda _: changes.with_section("site")),
    "building": ("a room behind the glazing", "Add a typical office", lambda _: changes.with_section("building")),
    "finance": ("the owner's costs and terms", "Add the usual terms", lambda _: changes.with_section("finance")),
    "lifecycle": ("a life-cycle section", "Add a life cycle", lambda _: changes.with_section("lifecycle")),
}


def _accept(offer: Callable[[Scenario], changes.Changes]) -> None:
    space = workspace()
    space.edit(offer(space.scenario))
    space.notice = "Added, with starting values that are only examples. Put in your own among the inputs on this page."


def met(step: str, subject: str) -> bool:
    """Whether the scenario has what a step needs. `subject` starts the sentence that says so if it has not."""
    offers = [_OFFERS[path] for path in unmet(workspace().scenario, step) or ()]
    if not offers:
        return True
    words = " or ".join(offer[0] for offer in offers)
    st.info(f"{subject} needs {words}, which this scenario lacks.", icon=":material/info:")
    with st.container(horizontal=True):
        for number, (_, label, offer) in enumerate(offers):
            kind = "secondary" if number else "primary"
            st.button(label, f"offer:{step}:{number}", on_click=attempt, args=(_accept, offer), type=kind)  # type: ignore[arg-type]
    return False
