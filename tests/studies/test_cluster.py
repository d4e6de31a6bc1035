"""A real scheduler and two worker processes, all on loopback."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from techno import InputError, studies
from techno.studies import backends
from tests.studies.models import EQE, JSC, PCE, PLQY, plate, product
from tests.studies.test_runner import STUDIES, assert_same

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    processes = []

    def start(*arguments):
        command = [sys.executable, Path(__file__).with_name("node.py"), *arguments]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment))
        return processes[-1]

    try:
        scheduler = start()
        address = scheduler.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        yield SimpleNamespace(address=address, scheduler=scheduler, start_worker=lambda: start(address))
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def sobol(**options):
    return studies.sobol(plate(500), JSC, inputs={PLQY: (0.5, 1), EQE: (0.5, 1)}, samples=128, **options)


def test_a_cluster_that_loses_its_parts_gives_the_local_result(cluster, monkeypatch, tmp_path):
    """Invariant, to the bit: with no worker yet, with one of two killed, and with the scheduler killed."""
    with monkeypatch.context() as patch, pytest.raises(InputError, match="no workers"):
        patch.setattr(backends, "IDLE_S", 0.0)
        sobol(scheduler=cluster.address)

    workers = [cluster.start_worker(), cluster.start_worker()]
    workers = {worker.stdout.readline().strip(): worker for worker in workers}
    local, killed = sobol(), []
    with distributed.Client(cluster.address, set_as_default=False) as client:

        def kill_a_busy_worker(done, total):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if 100 < done < total and busy and not killed:
                workers[busy[0]].kill()
                killed.append(done)

        assert_same(local, sobol(scheduler=cluster.address, progress=kill_a_busy_worker))
        assert killed
        assert len(client.nthreads()) == 1

    for name in ("optimise", "breakeven"):
        assert_same(STUDIES[name](plate(300)), STUDIES[name](plate(300), scheduler=cluster.address))
    inputs = {PLQY: (0.5, 1), EQE: (0.5, 1)}
    for study, more in (
        (studies.ranges, {}),
        (studies.roadmap, {"target": 3}),
    ):
        here, there = (study(plate(1000), JSC, inputs=inputs, scheduler=at, **more) for at in (None, cluster.address))
        assert (here.metrics, here.stderr) == (there.metrics, there.stderr)
    with pytest.raises(InputError, match="no such metric"):
        studies.sweep(plate(), "cell.other.voc_v", {EQE: [1]}, scheduler=cluster.address)

    def kill_the_scheduler(done, total):
        if done > 50:
            cluster.scheduler.kill()

    monkeypatch.setattr(backends, "CONNECT_S", 1.0)
    with pytest.raises(InputError, match="could not finish"):
        sobol(scheduler=cluster.address, checkpoint=tmp_path / "run.jsonl", progress=kill_the_scheduler)
    resumed = sobol(checkpoint=tmp_path / "run.jsonl")
    assert resumed.provenance["runs_resumed"] > 50
    assert_same(local, resumed)


@pytest.mark.parametrize("scheme", ["tcp", "nonsense"])
def test_no_scheduler_at_the_address(monkeypatch, scheme):
    monkeypatch.setattr(backends, "CONNECT_S", 0.2)
    with socket.socket() as held:  # a port of the test's own, which does not listen
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot connect"):
            studies.sweep(plate(), PCE, {EQE: [1]}, scheduler=f"{scheme}://127.0.0.1:{held.getsockname()[1]}")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"techno\[dask\]"):
        studies.sweep(plate(), PCE, {EQE: [1]}, scheduler="unused")


def test_a_surrogate_study_gives_the_local_result(cluster):
    """Invariant, to the bit, with a real scheduler and worker on loopback."""
    cluster.start_worker().stdout.readline()
    local, remote = (studies.sobol(product(), JSC, method="surrogate", scheduler=s) for s in (None, cluster.address))
    assert (local.metrics, local.stderr) == (remote.metrics, remote.stderr)
