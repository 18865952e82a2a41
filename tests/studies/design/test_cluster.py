import os
import shutil
import signal
import socket
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.studies.design import cluster

distributed = pytest.importorskip("distributed")

LAG = """
wires = ["log -> lag", "lag -> out"]
parameters = { corner = 5 }
[blocks]
log = { type = "table", file = "%s", time_column = "time", column = "volts" }
lag = { type = "low_pass", frequency = "corner" }
out = { type = "output" }
"""
MAIN = """
wires = ["part -> answer"]
simulation = { duration = 1 }
blocks = { part = { type = "subsystem", file = "../parts/lag.toml" }, answer = { type = "step_meter" } }
"""


@pytest.fixture
def local():
    import dask

    patient = {"distributed.comm.timeouts.connect": "120s", "distributed.scheduler.worker-ttl": None}
    with (
        dask.config.set(patient),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
        ) as running,
    ):
        yield running


def test_a_cluster_gives_the_same_rows_without_the_files_and_though_a_worker_is_killed(local, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    home = tmp_path / "home"
    table = home / "parts/log.csv"
    for path, text in (
        (table, "time,volts\n0,1\n1,1\n"),
        (home / "parts/lag.toml", LAG % table.as_posix()),
        (home / "models/main.toml", MAIN),
    ):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    model, grid = sw.load(home / "models/main.toml"), {"part.corner": [-1, *np.linspace(5, 20, 59)]}
    here = sw.sweep(model, grid, threads=1)
    assert here["answer.rise_time"][1] == pytest.approx(np.log(9) / (10 * np.pi), rel=1e-4)

    killed = []

    def sabotage(done, _total):
        if done and not killed:
            killed.append(next(iter(local.workers.values())).pid)
            os.kill(killed[0], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

    def without_the_files(*given):
        shutil.rmtree(home)
        return send(*given)

    send = cluster.on_cluster
    monkeypatch.setattr(cluster, "on_cluster", without_the_files)
    there = sw.sweep(model, grid, cluster=local.scheduler_address, progress=sabotage)
    assert killed and not Path(table).exists()
    assert there.metrics == here.metrics


def test_an_address_without_a_scheduler_is_refused(spring, cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        answer = cli(f"sweep spring.toml --vary zeta=1,2 --cluster tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    assert answer.status == 2 and "no Dask scheduler" in answer.err
