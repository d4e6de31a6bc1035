"""Invariants of a visitor's work, the caps on it, and the changes that the page's buttons ask for."""

import threading
import tomllib

import pytest

from techno import InputError, Scenario, evaluate
from techno.dashboard import caps, changes, switching
from techno.dashboard.jobs import FAULT, Job
from techno.dashboard.session import built_ins
from techno.dashboard.workspace import Workspace
from techno.energy.facades import weather_of
from techno.scenario.materials import materials
from techno.scenario.paths import parameters
from techno.scenario.table import specs
from techno.studies.inputs import Number
from tests.dashboard.helpers import ROOT, small

DENSITY = "luminophores.dots.optical_density"


def test_the_first_edit_keeps_the_original_as_the_baseline():
    space = Workspace.starting_with(small())
    space.edit({DENSITY: 0.9})
    space.edit({DENSITY: 1.1})
    assert [each.name for each in space.scenarios] == ["window", "window (edited)"]
    assert space.scenarios[0] == small()
    assert space.scenario[DENSITY] == 1.1


@pytest.mark.parametrize(
    ("section", "old"),
    [("layers", "film"), ("luminophores", "dots"), ("cells", "main"), ("factory.stages", "array")],
)
def test_renaming_a_part_changes_no_result_and_loses_no_range(section, old):
    before, metrics = small(), ["factory.cost_usd_per_unit", "electrical.pce"]
    after = before.replace(changes.renaming(before, section, old, "new"))
    assert list(after[section]).index("new") == list(before[section]).index(old)
    assert evaluate(after, metrics).metrics == pytest.approx(evaluate(before, metrics).metrics)
    assert len(after.uncertain) == len(before.uncertain)


def test_undo_retraces_every_step():
    space, seen = Workspace.starting_with(small()), []
    for act in (lambda: space.edit({DENSITY: 0.9}), space.duplicate, lambda: space.rename("b"), space.close):
        seen.append((space.scenarios, space.scenario))
        act()
    while seen:
        space.undo()
        assert (space.scenarios, space.scenario) == seen.pop()
    assert not space.can_undo


@pytest.mark.parametrize(
    "act",
    [
        lambda space: space.edit({"device.width_m": 2, DENSITY: -1}),
        lambda space: space.rename(" "),
        lambda space: space.close(),
        lambda space: space.add([small()] * caps.SCENARIOS),
    ],
)
def test_a_refused_action_changes_nothing(act):
    space = Workspace.starting_with(small())
    with pytest.raises(InputError):
        act(space)
    assert space.scenarios == [small()]
    assert not space.can_undo


def test_names_stay_distinct():
    space = Workspace.starting_with(small())
    space.add([small(), small(), small().replace({"name": ""})])
    assert list(space.names.values()) == ["window", "window 2", "window 3", "scenario"]
    with pytest.raises(InputError, match="taken"):
        space.rename("window")


@pytest.mark.parametrize("precision", caps.PRECISIONS)
def test_no_scenario_can_ask_for_more_than_the_caps(precision):
    greedy = small(trace={"photons": 10**11, "relative_error": 1e-6, "max_photons": 10**11, "max_steps": 10**8})
    trace = caps.at_precision(greedy, precision).trace
    assert trace.photons <= caps.PHOTONS
    assert trace.max_steps <= caps.STEPS
    assert trace.relative_error is None or trace.max_photons <= caps.PHOTONS


def test_work_that_cannot_be_interrupted_is_refused_by_its_size(monkeypatch):
    stack = {"kind": "bragg", "centre_nm": 800, "pairs": 500}
    with pytest.raises(InputError, match="5,005 films"):
        caps.at_precision(small(**{f"coatings__{name}": stack for name in "abcde"}), "Quick")
    walls = small(site__weather=weather_of(small().site), site__facades={"a": {}, "b": {}})
    monkeypatch.setattr(caps, "FACADE_HOURS", 10_000)
    with pytest.raises(InputError, match="17,520 hours"):
        caps.at_precision(walls, "Quick")


def test_full_precision_is_the_scenario_itself():
    assert caps.at_precision(built_ins()["window"], "Full") == built_ins()["window"]


def test_a_trace_is_stopped_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(caps, "TRACE_S", -1)
    check = caps.timed()
    check(0, 10)  # still compiling
    with pytest.raises(InputError, match="stopped after"):
        check(1, 10)


def test_the_servers_settings_are_safe_and_match_the_caps():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] == caps.VISITOR_MB
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"


def test_studies_wait_their_turn_and_cancelling_frees_a_place():
    started = threading.Semaphore(0)

    def endless(progress):
        started.release()
        while not threading.Event().wait(0.01):
            progress(0, 1)

    first = [Job(small(), {}, endless) for _ in range(caps.STUDIES_AT_ONCE)]
    try:
        assert all(started.acquire(timeout=60) for _ in first)
        late = Job(small(), {}, lambda _: "found")
        late.wait(0.3)
        assert late.running and late.started_at is None
    finally:
        for job in first:
            job.cancel()
    late.wait(60)
    assert late.found == "found"


def test_a_study_that_fails_or_overruns_says_so_without_details(monkeypatch):
    broken = Job(small(), {}, lambda _: 1 / 0)
    broken.wait(60)
    assert broken.problems == (FAULT,)
    monkeypatch.setattr(caps, "STUDY_S", -1)
    slow = Job(small(), {}, lambda progress: progress(0, 1))
    slow.wait(60)
    assert "Stopped after" in slow.problems[0]


@pytest.mark.parametrize("section", ["layers", "luminophores", "cells", "coatings"])
def test_every_kind_of_part_can_be_added_and_removed_again(section):
    kinds = specs(specs(Scenario)[section].table)["kind"].choices if section == "coatings" else materials(section)
    for scenario in (small(), small("lab-plate")):
        for kind in kinds:
            more = scenario.replace(changes.adding(scenario, section, "new", kind))
            assert "new" in more[section]
            assert more.replace(changes.removing(more, section, "new")) == scenario


@pytest.mark.parametrize("name", built_ins())
def test_every_part_can_be_removed(name):
    scenario = built_ins()[name]
    sections = ["luminophores", "cells", "coatings"] + ["layers"] * (len(scenario.layers) > 1)
    for section in sections + ["factory.stages", "factory.materials"] * bool(scenario.factory):
        for part in scenario[section]:
            assert part not in scenario.replace(changes.removing(scenario, section, part))[section]


def test_every_switch_and_material_leaves_a_valid_scenario():
    """A switch brings the fields that it needs."""
    scenario = small(coatings__trap={"kind": "mirror"}, layers__outer__front_coating="trap")
    for parameter in parameters(scenario):
        library = [None, *materials(parameter.spec.refers)] if parameter.spec.kind == "material" else ()
        switch = parameter.path.endswith((".layout", ".kind", ".emitter", ".shape", ".distribution", ".method"))
        for value in parameter.spec.choices if switch else library:
            changed = scenario.replace(switching.following(scenario, parameter.path, value))
            assert changed[parameter.path] == value


def test_a_new_material_brings_its_own_values():
    scenario = small(cells__main__bandgap_ev=1.5)
    changed = scenario.replace(changes.setting(scenario, "cells.main.material", "silicon"))
    assert changed["cells.main.bandgap_ev"] == materials("cells")["silicon"].fields["bandgap_ev"]


def test_every_number_gets_a_range_that_a_study_takes():
    scenario = small(uncertain=None)
    for parameter in parameters(scenario):
        if parameter.is_number and parameter.value is not None and parameter.path != "format":
            low, high = changes.around(scenario, parameter.path)
            assert low <= parameter.value <= high
            Number.at(scenario, parameter.path).check_range(parameter.path, low, high)


def test_every_spectrum_can_take_every_form():
    scenario = small(uncertain=None, layers__gap__gas=None)
    for parameter in parameters(scenario):
        if parameter.spec.kind == "spectrum":
            for form in ["edge", "peak", "bands", *parameter.spec.choices] + ["number"] * parameter.spec.constant:
                asked = switching.following(scenario, parameter.path, changes.in_form(parameter.spec, form))
                value = scenario.replace(asked)[parameter.path]
                assert ("number" if isinstance(value, float) else getattr(value, "shape", value)) == form
