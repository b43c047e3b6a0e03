import json
import threading
import time

import pytest

from algorithms.errors import Unfinished
from fairknap import parallel
from fairknap.experiments.study import experiment
from fairknap.ledger.verifier import EXAMPLES

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed", reason="the Dask extra is not installed")


def local_cluster(**options):
    """Workers and their scheduler, which listen on the loopback address only."""
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler serves HTTP even without a dashboard, and by default on every interface.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(n_workers=2, threads_per_worker=2) as local:
        yield local


@pytest.fixture
def address(cluster):
    """The scheduler's address, for a test that must give the cluster work."""
    before = cluster.scheduler.n_tasks
    yield cluster.scheduler_address
    assert cluster.scheduler.n_tasks > before


def test_the_cluster_listens_on_loopback_only(cluster):
    psutil = pytest.importorskip("psutil")
    here = psutil.Process()
    sockets = [c for process in (here, *here.children()) for c in process.net_connections()]
    assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_an_experiment_gives_the_same_results_on_a_cluster(cli, address, tmp_path):
    flags = ("--instances", 7, "--items", 200, "--shuffles", 3, "--out", tmp_path, "--json")
    run = cli("experiment", *flags, "--scheduler", address)
    assert run.status == 0
    local = experiment(instances=7, items=200, shuffles=3, jobs=1)
    assert json.loads(run.out) == {"format": 1, **local.to_json()}


def test_thorough_verification_gives_the_same_verdicts_on_a_cluster(cli, address, monkeypatch):
    # At its full size this takes minutes, and the number of examples travels with each task.
    monkeypatch.setitem(EXAMPLES, "thorough", 40)
    command = ("verify", "--effort", "thorough", "obs-3.2", "prop-4.2", "--json")
    remote, local = cli(*command, "--scheduler", address), cli(*command, "--jobs", 2)
    assert remote.status == local.status == 0
    claims = json.loads(remote.out)["claims"]
    assert [claim["id"] for claim in claims] == ["obs-3.2", "prop-4.2"]
    assert claims == json.loads(local.out)["claims"]


def test_a_sweep_ends_when_the_last_worker_is_gone(monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_SECONDS_WITHOUT_WORKERS", 1)
    with local_cluster(n_workers=1, threads_per_worker=1) as local:
        (nanny,) = local.workers.values()

        note = tmp_path / "started"

        def task(_):
            note.touch()
            time.sleep(600)

        def lose_it():
            while not note.exists():
                time.sleep(0.05)
            local.sync(nanny.close, timeout=1)

        threading.Thread(target=lose_it, daemon=True).start()
        with pytest.raises(Unfinished, match="lost its last worker"):
            parallel.sweep(task, [0], scheduler=local.scheduler_address)
