"""Ctrl-C at random moments of every long command: python -m benchmarks.stopping [--presses N] [NAME ...]"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import omapd
from benchmarks.offline_families import periodic, uniform

LEMMA = "def within(step):\n    return step.cost, 100 * step.tree.cost_of(step.tree.nodes)\n"
COMMANDS = {
    "run": "run large.json",
    "solve": "solve hard.json",
    "compare": "compare hard.json",
    "report": "report hard.json --out {out}",
    "verify": "verify large.json",
    "verify --exhaustive": "verify --exhaustive",
    "prove --invariant": "prove --invariant lemma.py:within --nodes 7 --out {out}",
    "search": "search --depth 4 --out {out}",
    "search --invariant": "search --invariant lemma.py:within --depth 3 --out {out}",
    "bound --depth": "bound --depth 12 --out {out}",
    "bound --tree": "bound --tree tree.json --out {out}",
    "bound --all-algorithms": "bound --all-algorithms --depth 3 --out {out}",
    "generate": "generate --requests 3000000 --out {out}.json",
    "publish": "publish --out published",
}
# Python itself has started by the first, and every command is still at work at the second.
EARLIEST, LATEST = 0.15, 2.5
TARGET_SECONDS = 2


def press(arguments: list[str], folder: str, delay: float) -> tuple[bool, float]:
    """Whether the command ended with 130 and no traceback, and how long after the press."""
    with subprocess.Popen(
        [sys.executable, "-m", "omapd_cli", *arguments],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        time.sleep(delay)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does: workers get it too
        pressed = time.monotonic()
        try:
            errors = process.communicate(timeout=5 * TARGET_SECONDS)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            errors = process.communicate()[1]
    if not (clean := process.returncode == 130 and "Traceback" not in errors):
        print(f"{arguments} at {delay:.2f} s: status {process.returncode}\n{errors}", file=sys.stderr)
    return clean, time.monotonic() - pressed


def write_inputs(folder: str) -> None:
    omapd.write_instance(Path(folder, "large.json"), uniform(200, 200_000, 60_000, 0))
    omapd.write_instance(Path(folder, "hard.json"), periodic(30, 100, 4))
    tree = omapd.Tree((str(node), str((node - 1) // 2) if node else None, 20 - node) for node in range(7))
    omapd.write_instance(Path(folder, "tree.json"), omapd.Instance(tree))
    Path(folder, "lemma.py").write_text(LEMMA)
    shutil.copytree(Path(__file__).parent.parent / "reports/published", Path(folder, "published"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(COMMANDS))
    parser.add_argument("--presses", type=int, default=15, help="for each command")
    options, chance = parser.parse_args(), random.Random(0)
    print(f"| command | presses | lost (target 0) | slowest (target {TARGET_SECONDS} s) |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(folder)
        for number, name in enumerate(options.names):
            ends = [
                press(
                    COMMANDS[name].format(out=f"{number}-{at}").split(),
                    folder,
                    chance.uniform(EARLIEST, LATEST),
                )
                for at in range(options.presses)
            ]
            lost, slowest = sum(not clean for clean, _ in ends), max(seconds for _, seconds in ends)
            print(f"| `{name}` | {len(ends)} | {lost} | {slowest:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
