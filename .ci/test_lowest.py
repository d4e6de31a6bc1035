"""A short tour of every library that techno calls. check_lowest.py runs it on the lowest versions allowed."""

import json
from pathlib import Path

import pytest
from pytest import approx

import techno
from techno import studies
from techno.cli import main

ROOT = Path(__file__).parents[1]
COST, PCE, PRICE = "cost.usd_per_w", "electrical.pce", "factory.materials.cells.price_usd"
WINDOW = ["window", "--set", "trace.photons=2000"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exited:
            main(list(arguments))
        shown = capsys.readouterr()
        assert exited.value.code == status, shown.err
        return shown.out + shown.err * bool(status)

    return run


@pytest.fixture
def window():
    return techno.load("window").replace({"trace.photons": 2000})


def test_run_and_report(command):
    """Invariant: every photon has one fate."""
    metrics = json.loads(command("run", *WINDOW, "--json"))["metrics"]
    assert sum(value for name, value in metrics.items() if name.startswith("fate.") and name.count(".") == 1) == approx(
        1
    )
    assert metrics["finance.lcoe_usd_per_kwh"] > 0 and 50 < metrics["appearance.ra_d65"] < 100
    command("report", *WINDOW, "--out", "window.html")
    assert "plotly" in Path("window.html").read_text("utf-8")


def test_help_and_errors(command):
    assert "--checkpoint" in command("sobol", "--help")
    assert "did you mean width_m" in command("run", "window", "--set", "device.widht_m=1", status=2)


def test_workbooks(command, window):
    """Invariant: a scenario comes back from its own workbook, and from that of its results."""
    awkward = window.replace({"device.width_m": 0.1 + 0.2, "description": "<r>a</r>"})
    techno.save(awkward, "awkward.xlsx")
    assert techno.load("awkward.xlsx") == awkward
    command("run", *WINDOW, "--export", "results.xlsx")
    assert techno.load("results.xlsx") == window
    assert techno.load_all(ROOT / "tests/formats/workbook-1.xlsx")


def test_a_spectrum_with_a_unit(tmp_path):
    """Closed form: 1 µW/mm² is 1 W/m², and 0.4 µm is 400 nm."""
    rows = "".join(f"{nm / 1000},1.5\n" for nm in range(400, 801, 10))
    (tmp_path / "lamp.csv").write_text(f"Wavelength (µm),Irradiance (µW/mm²/nm)\n{rows}", "utf-8")
    lamp = techno.read_spectrum(tmp_path / "lamp.csv", "irradiance")
    assert (lamp.wavelength_nm[0], lamp.values.max()) == approx((400, 1.5))


def test_studies(command, window):
    """Invariant: of a price and a tariff, only the price moves the cost, and its lowest is best."""
    inputs = {PRICE: (2000, 9000), "finance.discount_rate": (0.02, 0.08)}
    assert studies.sobol(window, COST, inputs=inputs, samples=32).indices["st"].tolist() == approx([1, 0], abs=0.1)
    assert studies.morris(window, COST, inputs=inputs, trajectories=4).effects["input"][0] == PRICE
    search = {"population": 8, "generations": 4}
    assert studies.optimise(window, inputs, minimise=COST, **search).scenario[PRICE] < 3000
    assert len(studies.pareto(window, inputs, minimise=COST, maximise=PCE, **search).front)
    assert "reaches" in command(
        "breakeven", *WINDOW, "-o", COST, "--vary", PRICE, "--target", "20", "--export", "a.xlsx"
    )


def test_the_dashboards_first_page():
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300).run()
    assert app.button and not app.exception and not app.error


def test_a_cluster(window):
    """Invariant: a cluster gives the local result."""
    from distributed import LocalCluster

    axes = {PRICE: [2000, 9000]}
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, worker_dashboard_address="127.0.0.1:0", **loopback) as cluster:
        remote = studies.sweep(window, COST, axes, scheduler=cluster.scheduler_address)
    assert remote.table.equals(studies.sweep(window, COST, axes).table)
