"""Real signals and a real cluster, on processes that these tests start, and on loopback only."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from types import SimpleNamespace

import pytest

from adversaries.search import read_search, search
from omapd import InputError
from tests.adversaries.search.test_resuming import ALL, ONE, plug_in
from tests.support import OMAPD, ROOT, cli_json, cli_process

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


def wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


@contextmanager
def started(command, **options):
    with subprocess.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def progress(folder):
    return (folder / "witness.json").exists() and read_search(folder, replay=False)


@pytest.mark.parametrize(
    "stop", [signal.SIGINT, signal.SIGKILL, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_a_stopped_search_resumes_and_is_never_worse(tmp_path, stop):
    options = ["search", "-a", "jrp", "--depth", 1, "--workers", 2, "--max-requests", 2000, "--out", tmp_path]
    with started([*OMAPD, *options, "--time", 300, "--json"], stdout=subprocess.PIPE) as process:
        wait_for(lambda: (so_far := progress(tmp_path)) and so_far.ratio > 1.5)
        assert "another search is running" in cli_json(*options, status=2)["error"]
        process.send_signal(stop)
        printed = process.communicate(timeout=60)[0]
    before = read_search(tmp_path)
    if stop != signal.SIGKILL:
        assert (process.returncode, before.stopped) == (130, "interrupted")
        assert Fraction(json.loads(printed)["ratio"]) == before.ratio
    assert cli_json("check", tmp_path / "witness.json")["ok"]
    after = cli_json(*options, "--time", 0)
    assert Fraction(after["ratio"]) >= before.ratio
    assert after["evaluations"] >= before.evaluations > 0
    assert cli_json("check", after["witness"])["ratio"] == after["ratio"]


def test_ctrl_c_in_python_warns_and_returns_the_best(tmp_path):
    def press(now):
        if now.best.best:
            signal.raise_signal(signal.SIGINT)

    with pytest.warns(RuntimeWarning, match="interrupted"):
        found = search("jrp", depth=1, time_limit=300, workers=1, out=tmp_path, on_progress=press)
    assert (found.stopped, found.ratio >= 1) == ("interrupted", True)
    assert read_search(tmp_path) == found


@pytest.mark.slow
def test_searches_in_threads_give_what_they_give_alone(tmp_path):
    def ratio(algorithm):
        return search(algorithm, depth=1, evaluations=100, workers=1, max_requests=100).ratio

    algorithms = [plug_in(tmp_path / "all", ALL), plug_in(tmp_path / "one", ONE)]
    with ThreadPoolExecutor(3) as threads:
        everything, one, again = threads.map(ratio, [*algorithms, algorithms[0]])
    assert everything == again == ratio(algorithms[0]) != one


def test_it_needs_neither_fcntl_nor_posix_signals(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "sys.modules['fcntl'] = None\n"
        "del signal.SIGALRM, signal.SIGURG, signal.setitimer, signal.pthread_kill, os.sched_getaffinity\n"
    )
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    options = ["--depth", 1, "--time", 0.5, "--workers", 1, "--out", tmp_path / "out", "--json"]
    done = cli_process("search", *options, env=os.environ | {"PYTHONPATH": paths})
    assert done.returncode == 0, done.stderr
    assert Fraction(json.loads(done.stdout)["ratio"]) >= 1


@pytest.fixture
def silent():
    """A server that takes connections and never answers."""
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield SimpleNamespace(server=server, address=f"tcp://127.0.0.1:{server.getsockname()[1]}")


def test_a_silent_scheduler_ends_the_search_with_its_time(silent, tmp_path):
    options = ["--depth", 1, "--time", 0.5, "--scheduler", silent.address, "--out", tmp_path]
    found = cli_json("search", *options, status=2)
    assert (found["stopped"], found["ratio"]) == ("cluster", None)
    assert "not answered" in found["error"]


@pytest.mark.slow
def test_a_silent_scheduler_takes_ctrl_c(silent, tmp_path):
    command = [*OMAPD, "search", "--depth", 1, "--scheduler", silent.address, "--out", tmp_path]
    with started(command, stdout=subprocess.DEVNULL) as process, silent.server.accept()[0]:
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    listing = tmp_path / "scheduler.json"
    with started(
        [*dask, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", listing], **quiet
    ) as process:
        address = json.loads(wait_for(lambda: listing.exists() and listing.read_text()))["address"]
        worker = [*dask, "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny"]
        yield SimpleNamespace(address=address, scheduler=process, worker=lambda: started(worker, **quiet))


def await_workers(cluster, count):
    from distributed import Client

    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=120)


def test_dask_gives_the_local_result_though_a_worker_is_killed(cluster, tmp_path):
    plugin, out = tmp_path / "mine.py", tmp_path / "remote"
    plugin.write_text((ROOT / "benchmarks/unseen_plugins.py").read_text())
    options = [
        "search",
        "-a",
        f"{plugin}:Allowance",
        "--depth",
        1,
        "--evaluations",
        3000,
        "--max-requests",
        1000,
    ]
    local = cli_json(*options, "--workers", 1, "--out", tmp_path / "local")
    with pytest.raises(InputError, match="has no workers"):
        search(depth=1, time_limit=1, scheduler=cluster.address)
    with cluster.worker() as doomed, cluster.worker():
        await_workers(cluster, 2)
        command = [*OMAPD, *options, "--scheduler", cluster.address, "--out", out, "--json"]
        with started(command, stdout=subprocess.PIPE) as process:
            wait_for(lambda: (out / "search.json").exists())
            plugin.unlink()  # the workers must get it from the search
            midway = wait_for(lambda: progress(out))
            doomed.kill()
            remote = json.loads(process.communicate(timeout=240)[0])
    assert midway.evaluations < remote["evaluations"] == 3000
    assert remote["ratio"] == local["ratio"]


@pytest.mark.slow
def test_on_dask_each_plug_in_has_its_own_neighbours_and_invariants_travel(cluster, tmp_path):
    def serves_one(step):
        return len({request.node for request in step.served if request.node != step.tree.root}), 1

    options = {"depth": 1, "evaluations": 200, "invariants": serves_one, "scheduler": cluster.address}
    with cluster.worker():
        await_workers(cluster, 1)
        assert search(plug_in(tmp_path / "all", ALL), **options).refuted.left == 2
        assert search(plug_in(tmp_path / "one", ONE), **options).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "sent", "cause"),
    [
        ("scheduler", signal.SIGSTOP, "has not answered"),
        ("scheduler", signal.SIGKILL, "was lost|did not run a job"),
        ("worker", signal.SIGKILL, "no workers left"),
        ("worker", signal.SIGSTOP, "no workers left that answer"),
    ],
)
def test_a_cluster_that_fails_ends_the_search_with_its_cause(cluster, tmp_path, victim, sent, cause):
    def sabotage(now):
        if now.best.best and not done:
            done.append(victim)
            (worker if victim == "worker" else cluster.scheduler).send_signal(sent)

    done = []
    with cluster.worker() as worker:
        await_workers(cluster, 1)
        with pytest.raises(InputError, match=cause) as caught:
            search(
                "jrp", depth=1, time_limit=600, scheduler=cluster.address, out=tmp_path, on_progress=sabotage
            )
    assert caught.value.result == read_search(tmp_path)
    assert caught.value.result.witness_path.exists()
