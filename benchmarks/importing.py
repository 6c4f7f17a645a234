"""What `omapd import` takes on large files: python -m benchmarks.importing [--against REVISION]

Each import is a whole process. Time is CPU time, and memory is the peak size of the process. The orders are
also imported by an earlier revision of this repository, which must give the same requests. The sites' tree
is compared with one from SciPy's Delaunay triangulation.
"""

import argparse
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random

from benchmarks.tables import header, row

ROOT = Path(__file__).resolve().parent.parent


def write_orders(folder, size):
    """Orders over a year, each with an id and two timestamps, at 200 nodes."""
    random, start = Random(0), datetime(2024, 1, 1)
    nodes = (f"n{node},n{random.randrange(node)},{random.randint(1, 99)}\n" for node in range(1, 200))
    (folder / "tree.csv").write_text("id,parent,cost\nn0,,50\n" + "".join(nodes))
    with open(folder / "orders.csv", "w") as file:
        file.write("order,node,arrival,deadline\n")
        for order in range(size):
            arrival = start + timedelta(seconds=random.randrange(365 * 86400))
            deadline = arrival + timedelta(seconds=random.randrange(3 * 86400))
            file.write(f"A-{order},n{random.randrange(200)},{arrival},{deadline}\n")


def measure(source, folder, *arguments):
    """The seconds and megabytes that the code in `source` takes to write out.json in `folder`."""
    command = [sys.executable, "-m", "omapd_cli", "import", *arguments, "--out", "out.json"]
    process = subprocess.Popen(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": str(source)}, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"the import failed under {source}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def requests_digest(path):
    with open(path, "rb") as file:
        digest = hashlib.sha256()
        for line in file:
            digest.update(line if b'"arrival":' in line else b"")
    return digest.digest()


def orders(folder, size, revision):
    write_orders(folder, size)
    archive = subprocess.run(["git", "archive", revision], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "earlier", filter="data")
    arguments = "--tree", "tree.csv", "--requests", "orders.csv"
    then = measure(folder / "earlier", folder, *arguments)
    expected = requests_digest(folder / "out.json")
    today = measure(ROOT, folder, *arguments)
    if requests_digest(folder / "out.json") != expected:
        raise SystemExit("the two revisions give different requests")
    header(
        "orders", "seconds", "MB", f"seconds at {revision}", f"MB at {revision}", "time ratio", "memory ratio"
    )
    ratios = (f"{new / old:.2f}" for new, old in zip(today, then, strict=True))
    row(f"{size:,}", f"{today[0]:.1f}", f"{today[1]:.0f}", f"{then[0]:.1f}", f"{then[1]:.0f}", *ratios)


def sites(folder, size):
    random = Random(0)
    tables = {
        "x,y": [(round(random.uniform(0, 900), 3), round(random.uniform(0, 900), 3)) for _ in range(size)],
        "lat,lon": [
            (round(random.uniform(-60, 70), 5), round(random.uniform(-180, 180), 5)) for _ in range(size)
        ],
    }
    results = {}
    for axes, points in tables.items():
        rows = (f"s{site},{first},{second}\n" for site, (first, second) in enumerate(points))
        (folder / "sites.csv").write_text(f"id,{axes}\n" + "".join(rows))
        cost = measure(ROOT, folder, "--tree", "sites.csv", "--root", "s0")
        nodes = json.loads((folder / "out.json").read_text())["nodes"]
        results[axes] = (*cost, sum(Fraction(node["cost"]) for node in nodes))
    header("sites", "coordinates", "seconds", "MB", "length of the tree / SciPy's")
    for axes, (seconds, megabytes, length) in results.items():
        ratio = f"{length / delaunay_length(tables[axes]):.7f}" if axes == "x,y" else ""
        row(f"{size:,}", axes, f"{seconds:.1f}", f"{megabytes:.0f}", ratio)


def delaunay_length(points):
    import numpy as np
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    points = np.array(points)
    pairs = {pair for triangle in Delaunay(points).simplices for pair in combinations(sorted(triangle), 2)}
    one, other = np.array(list(pairs)).T
    lengths = np.hypot(*(points[one] - points[other]).T)
    return minimum_spanning_tree(coo_matrix((lengths, (one, other)), shape=(len(points),) * 2)).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--sites", type=int, default=10_000)
    parser.add_argument("--against", default="04f1089", metavar="REVISION")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        orders(Path(folder), arguments.orders, arguments.against)
        print()
        sites(Path(folder), arguments.sites)


if __name__ == "__main__":
    main()
