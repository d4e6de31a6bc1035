"""Stored work and project files. Grounds: what is read back equals what was saved, and a fault loses nothing."""

import errno
import gc
import io
import json
import os
import threading
import zipfile

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import techno
from techno import InputError
from techno.dashboard import caps, keeping, project
from techno.dashboard.finding import Finding
from techno.dashboard.jobs import Job
from techno.dashboard.keeping import Keeper
from techno.dashboard.workspace import Upload, Workspace
from tests.dashboard.helpers import ROOT, errors, go, opened, small, space, text, titles

PRICE, COST = "known.price_usd_per_unit", "cost.usd_per_w"
KEY, OTHER = "a" * 43, "b" * 43
EXAMPLE = ROOT / "tests" / "formats" / "project-1.techno"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("TECHNO_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(keeping, "_SURVEY_EVERY_S", 0)
    return tmp_path / "work"


def visitor(key=KEY):
    return Keeper.of(key, small("silicon-module"))


def restarted(keeper):
    """As a new server would find it."""
    fresh = Keeper(keeper.folder, small("silicon-module"))
    fresh.refresh()
    return fresh


def saved(key=KEY, price=111.0):
    keeper = visitor(key)
    keeper.space.edit({PRICE: price})
    keeper.save()
    return keeper


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def test_a_project_holds_everything():
    work = Workspace.starting_with(small("silicon-module"))
    work.edit({"device.width_m": 2})
    study = techno.studies.breakeven(work.scenario, COST, PRICE, 0.5)
    found = Finding.of(study, techno.charts.breakeven(study, work.scenario))
    work.jobs["break-even"] = Job.restored(work.scenario, {"ends": (1, 2.5), "to": work.scenario}, found, "0" * 16)
    work.uploads["dye"] = Upload("../dye.csv", b"\xff1,2")
    work.answers("dye").update(plqy=0.9, sizes=[1, float("inf")], curve=techno.Spectrum([1, 2], [3, 4]))
    work.choices |= {"left-out": {1}, "effort": (16, 8)}
    back = project.read_project(project.project_bytes(work), "a")
    for part in ("entries", "active", "baseline", "choices", "tasks", "uploads", "outdated"):
        assert getattr(back, part) == getattr(work, part)
    job = back.jobs["break-even"]
    assert job.settings == work.jobs["break-even"].settings and job.found.study.value == study.value
    assert json.loads(job.found.charts[0].body.to_json()) == json.loads(found.charts[0].body.to_json())
    for name, table in study.tables.items():
        pd.testing.assert_frame_equal(job.found.study.tables[name], table)
    assert project.project_bytes(back) == project.project_bytes(project.read_project(project.project_bytes(back), "b"))


def test_a_project_of_format_1_opens_whole_and_undo_brings_the_work_back():
    app = opened("files", files_tab="Project")
    app.file_uploader("upload:project:0").set_value((EXAMPLE.name, EXAMPLE.read_bytes(), "application/zip")).run()
    work = space(app)
    assert list(work.names.values()) == ["silicon-module", "silicon-module (edited)"]
    assert work.scenario[PRICE] == 150 and work.uploads["spectrum"].name == "dye.csv"
    assert work.answers("dye") == {"plqy": 0.9}
    assert not errors(go(app, "cost"))
    assert work.jobs["break-even"].found.sentence in text(app) and len(titles(app)) == 1
    app.button("undo").click().run()
    assert work.scenarios == [small()] and not work.jobs and not work.uploads


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "not a techno project"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (
            lambda data: rewritten(data, lambda _, part: part.replace(b'{"format":1,"scenarios', b'{"format":2,"s')),
            "upgrade",
        ),
        (lambda data: rewritten(data, lambda _, part: part.replace(b'"active":0', b'"active":7')), "damaged"),
        (lambda data: rewritten(data, lambda _, part: part.replace(b'"width_m"', b'"widht_m"')), "widht_m"),
        (lambda data: rewritten(data, lambda _, part: part.replace(b'"tuple"', b'"pickle"')), "damaged"),
        (lambda data: rewritten(data, lambda _, part: part.replace(b'"id":"', b'"id":"../')), "damaged"),
        (lambda data: rewritten(data, lambda _, part: part.replace(b'"scatter"', b'"scattergeo"')), "does not draw"),
    ],
)
def test_a_bad_project_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        project.read_project(change(EXAMPLE.read_bytes()), "mine.techno")


def test_a_project_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(caps, "VISITOR_MB", 0.001)
    with pytest.raises(InputError, match="unpacks to more"):
        project.read_project(EXAMPLE.read_bytes(), "mine.techno")


def test_work_survives_a_restart_for_its_owner_alone_until_it_is_deleted(home):
    visitor().save()
    assert not home.exists()  # a visit without work leaves nothing
    keeper = saved()
    assert restarted(keeper).space.scenarios == keeper.space.scenarios
    assert len(visitor(OTHER).space.scenarios) == 1
    assert KEY not in keeper.folder.name and (os.name == "nt" or keeper.folder.stat().st_mode & 0o077 == 0)
    keeper.delete()
    keeper.save()
    assert not list(home.iterdir()) and len(keeper.space.scenarios) == 1 and not keeper.space.can_undo


@pytest.mark.parametrize("offered", [None, "", "short", "../" * 14 + "a"])
def test_a_cookie_that_is_no_key_gets_a_new_one(offered):
    key = keeping.key_from(offered)
    assert keeping.key_from(key) == key != keeping.key_from(offered)


def test_a_second_server_takes_up_the_firsts_edits():
    first = saved()
    second = restarted(first)
    second.space.edit({PRICE: 222})
    second.save()
    first.refresh()
    assert first.space.scenario[PRICE] == 222


def test_two_tabs_share_the_work_and_each_edits_the_scenario_that_it_shows():
    first = opened("cost", small("silicon-module"))
    space(first).duplicate()
    first.run()
    second = AppTest.from_file(ROOT / "app.py", default_timeout=300)
    second.session_state["workspace"] = work = space(first)
    go(second, "cost").selectbox("scenario").set_value("silicon-module").run()
    first.number_input("front:1:factory.units_per_year").set_value(1234).run()
    assert [each["factory.units_per_year"] == 1234 for each in work.scenarios] == [False, True]


def test_a_damaged_file_is_set_aside_and_a_newer_one_is_left_alone():
    keeper = saved()
    file = keeper.folder / "work.techno"
    file.write_bytes(newer := rewritten(file.read_bytes(), lambda _, part: part.replace(b'"format":1', b'"format":9')))
    later = restarted(keeper)
    later.space.edit({PRICE: 5})
    later.save()
    assert "upgrade techno" in later.fault and file.read_bytes() == newer
    file.write_bytes(newer[:200])
    later = restarted(keeper)
    later.space.edit({PRICE: 5})
    later.save()
    assert "set aside" in later.loss and (keeper.folder / "damaged.techno").read_bytes() == newer[:200]
    assert restarted(keeper).space.scenario[PRICE] == 5


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_cannot_be_written_is_told_of_and_the_last_copy_stays(code, monkeypatch):
    def fail(_):
        raise OSError(code, os.strerror(code))

    keeper = saved()
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300)
    app.session_state["workspace"], app.session_state["keeper"], app.session_state["key"] = keeper.space, keeper, KEY
    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", fail)
        go(app, "cost").number_input(f"front:0:{PRICE}").set_value(222).run()
        assert os.strerror(code) in app.warning[0].value and keeper.checkpoint("a") is None
        assert (keeper.space.scenario[PRICE], restarted(keeper).space.scenario[PRICE]) == (222, 111)
    app.run()
    assert not keeper.fault and restarted(keeper).space.scenario[PRICE] == 222


@pytest.mark.parametrize(
    ("cap", "words"), [("VISITOR_MB", "over the limit"), ("SERVER_MB", "full"), ("VISITORS", "full")]
)
def test_stored_work_is_bounded_and_nobody_is_pushed_out(cap, words, monkeypatch):
    first = saved(OTHER)
    monkeypatch.setattr(caps, cap, 1)
    keeper = visitor()
    keeper.space.uploads["big"] = Upload("big.csv", bytes(2**20))
    keeper.save()
    assert words in keeper.fault and not keeper.folder.exists() and first.folder.exists()


def test_work_that_is_not_visited_expires():
    old, recent = saved(OTHER).folder, saved().folder
    gc.collect()
    for folder, days in ((old, caps.KEPT_DAYS + 1), (recent, caps.KEPT_DAYS - 1)):
        os.utime(folder, (0, folder.stat().st_mtime - days * 86_400))
    visitor("c" * 43)
    assert not old.exists() and recent.exists()


def test_an_interrupted_study_goes_on_from_its_checkpoint():
    keeper, halfway, go_on = visitor(), threading.Event(), threading.Event()

    def sweep(progress, prices):
        return techno.studies.sweep(keeper.space.scenario, COST, {PRICE: prices}, checkpoint=progress.checkpoint("s"))

    def until_the_server_stops(progress):
        sweep(progress, [100, 200])
        halfway.set()
        go_on.wait(60)

    keeper.space.jobs["map"] = Job(keeper.space.scenario, {})
    keeper.space.jobs["map"].start(until_the_server_stops, keeper)
    try:
        assert halfway.wait(60)
        later = restarted(keeper)
        job = later.space.jobs["map"]
        assert job.interrupted and not project.read_project(project.project_bytes(later.space), "a").jobs
        job.start(lambda progress: Finding.of(sweep(progress, [100, 200, 300])), later)
        job.wait(60)
        assert restarted(keeper).space.jobs["map"].found.study.provenance["runs_resumed"] == 2
        assert not list(keeper.folder.glob("*.jsonl"))
    finally:
        go_on.set()
