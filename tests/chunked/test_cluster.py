import os
import socket

import psutil
import pytest
import threadpoolctl
from distributed import LocalCluster

from geonb import InputError
from geonb.chunked.cluster import SCHEDULER, connect, joined, on_cluster


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("geonb.chunked.cluster.PATIENCE", 0.5)


def threads():
    import numba

    return {numba.get_num_threads(), *(pool["num_threads"] for pool in threadpoolctl.threadpool_info())}


def test_workers_have_one_thread_and_listen_on_loopback_alone(cluster):
    assert list(cluster.run(threads).values()) == [{1}, {1}]
    processes = map(psutil.Process, [os.getpid(), *cluster.run(os.getpid).values()])
    listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}
    assert listening == {"127.0.0.1"}


def test_a_cluster_is_joined_for_the_block_alone(idle_cluster):
    assert not joined()
    with on_cluster(None, idle_cluster.scheduler.address):
        assert joined()
    assert not joined()
    assert SCHEDULER not in os.environ


@pytest.mark.parametrize("silent", [False, True])
def test_a_scheduler_that_does_not_answer_is_an_input_error(impatient, silent):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if silent:
            held.listen()
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            connect(f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_scheduler_without_workers_is_an_input_error(impatient):
    empty = LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    )
    with empty, pytest.raises(InputError, match="no workers"):
        connect(empty.scheduler_address)


def test_another_version_of_geonb_on_the_workers_is_refused(idle_cluster, monkeypatch):
    monkeypatch.setattr("geonb.__version__", "99")
    with pytest.raises(InputError, match="this is geonb 99"):
        connect(idle_cluster.scheduler.address)
    assert not joined()
