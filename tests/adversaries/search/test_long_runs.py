"""Real signals and a real cluster, on processes that these tests start, and on loopback only."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from fractions import Fraction

import pytest

from adversaries.search import read_search, search
from omapd import InputError
from tests.support import OMAPD, ROOT, cli_json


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


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_search_resumes_and_is_never_worse(tmp_path, stop):
    options = ["search", "-a", "jrp", "--depth", 1, "--workers", 2, "--out", tmp_path]
    with started([*OMAPD, *options, "--time", 300, "--json"], stdout=subprocess.PIPE) as process:
        wait_for(lambda: (so_far := progress(tmp_path)) and so_far.ratio > 1.5)
        assert "another search is running" in cli_json(*options, status=2)["error"]
        process.send_signal(stop)
        printed = process.communicate(timeout=60)[0]
    before = read_search(tmp_path)
    if stop == signal.SIGINT:
        assert (process.returncode, before.stopped) == (130, "interrupted")
        assert Fraction(json.loads(printed)["ratio"]) == before.ratio
    assert cli_json("check", tmp_path / "witness.json")["ok"]
    after = cli_json(*options, "--time", 0)
    assert Fraction(after["ratio"]) >= before.ratio
    assert after["evaluations"] >= before.evaluations > 0
    assert cli_json("check", after["witness"])["ratio"] == after["ratio"]


def test_dask_gives_the_local_result_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    plugin, listing = tmp_path / "mine.py", tmp_path / "scheduler.json"
    plugin.write_text((ROOT / "benchmarks/unseen_plugins.py").read_text())
    options = [
        "search",
        "-a",
        f"{plugin}:Allowance",
        "--depth",
        1,
        "--evaluations",
        6000,
        "--max-requests",
        1000,
    ]
    local = cli_json(*options, "--workers", 1, "--out", tmp_path / "local")

    with started([*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", listing], **quiet):
        address = json.loads(wait_for(lambda: listing.exists() and listing.read_text()))["address"]
        with pytest.raises(InputError, match="has no workers"):
            search(depth=1, time=1, scheduler=address)
        worker = [*dask, "worker", address, *loopback, "--nthreads", 1, "--no-nanny"]
        out = tmp_path / "remote"
        with started(worker, **quiet) as doomed, started(worker, **quiet):
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            command = [*OMAPD, *options, "--scheduler", address, "--out", out, "--json"]
            with started(command, stdout=subprocess.PIPE) as process:
                wait_for(lambda: (out / "search.json").exists())
                plugin.unlink()  # the workers must get it from the search
                midway = wait_for(lambda: progress(out))
                doomed.kill()
                remote = json.loads(process.communicate(timeout=240)[0])
    assert midway.evaluations < remote["evaluations"] == 6000
    assert remote["ratio"] == local["ratio"]
