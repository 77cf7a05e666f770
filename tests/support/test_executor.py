"""A real Dask cluster on this machine, with worker processes."""

import os
import sys
import threading
import time

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from helpers import QUICK, populations, problems

import bayes_pva as pva
from bayes_pva import cli
from bayes_pva.support import executor

pytestmark = pytest.mark.slow

SETTINGS = QUICK | {"fit.pooling": "none"}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as running:
        yield running


def test_a_cluster_gives_the_serial_results_even_when_a_worker_is_killed(cluster, monkeypatch):
    frame, killed = populations(6), []

    def kill_a_busy_worker():
        for _ in range(6000):
            for worker in list(cluster.scheduler.workers.values()):
                if len(worker.processing) and cluster.scheduler.n_tasks:
                    psutil.Process(worker.pid).kill()
                    return killed.append(worker.pid)
            time.sleep(0.01)
        return None

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    remote = pva.assess(
        frame, settings=SETTINGS, scheduler=cluster.scheduler_address, progress=False
    )
    assert killed
    monkeypatch.setattr(executor, "_local", lambda call, tasks, _: enumerate(map(call, tasks)))
    serial = pva.assess(frame, settings=SETTINGS, progress=False)
    for name in ("persistence", "parameters", "comparison"):
        pd.testing.assert_frame_equal(
            getattr(remote, name), getattr(serial, name), check_exact=True
        )


def test_hindcasts_and_calibration_on_the_cluster(cluster):
    address, given = cluster.scheduler_address, {"settings": SETTINGS | {"checks.cuts": 2}}
    pd.testing.assert_frame_equal(
        *(pva.hindcast(populations(1), **given, scheduler=s).hindcast for s in (address, None))
    )
    pd.testing.assert_frame_equal(
        *(pva.calibrate("ricker", replicates=20, scheduler=s).ranks for s in (address, None))
    )


def test_an_address_that_is_not_one():
    assert "No Dask scheduler" in problems(populations(1), scheduler="nonsense://", call=pva.assess)


def small_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )


def test_a_cluster_with_no_workers_says_how_to_start_one(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(executor, "_PATIENCE", 3)
    out = tmp_path / "results"
    with small_cluster(0) as empty:
        address = empty.scheduler_address
        arguments = ["assess", "klamath", "--scheduler", address, "--out", str(out)]
        monkeypatch.setattr(sys, "argv", ["bayes-pva", *arguments])
        with pytest.raises(SystemExit) as ended:
            cli.main()
    assert ended.value.code == 2
    assert f"dask worker {address}" in capsys.readouterr().err
    assert not out.exists()


def test_a_cluster_that_is_lost_during_a_run_is_named_as_the_cause():
    with small_cluster(1) as doomed, executor.using(doomed.scheduler_address):
        running = executor.run(time.sleep, [0.2] * 50, "")
        next(running)
        doomed.sync(doomed.scheduler.close)
        assert "cluster was lost" in problems(running, call=list)
        assert "cluster was lost" in problems(abs, [1], "", call=executor.in_order)


def test_a_tasks_own_error_is_not_blamed_on_the_cluster(tmp_path):
    with (
        small_cluster(1) as sound,
        executor.using(sound.scheduler_address),
        pytest.raises(FileNotFoundError),
    ):
        executor.in_order(os.stat, [tmp_path / "absent"], "")
