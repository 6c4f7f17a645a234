"""How much of the true ratio the search finds, from nothing: python -m benchmarks.search_quality

A run stops once it has a checked witness at the target, since a search's best never falls.
With --full, each uses all its time.
"""

import argparse
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from adversaries.search import search
from benchmarks.tables import header, row
from omapd import read_witness
from verify.checkers.witness import check_witness

BFNT = [
    ("bfnt", trees, depth, Fraction(target))
    for trees, targets in [
        ("decreasing", {1: "2.30", 2: "3.70", 3: "5.1"}),
        ("general", {1: "3.9", 2: "6.8", 3: "10.0", 4: "13.8", 6: "21"}),
    ]
    for depth, target in targets.items()
]
# The first tends to 15; the second must match a witness of depth 5.
WIDE_AND_DEEP = [
    ("bfnt:separation=3,budget=1", "general", 3, Fraction("13.5")),
    ("onltreed", "general", 6, Fraction("25.5")),
]
SECONDS = {"onltreed": 120}
KNOWN_RATIOS = [
    ("Allowance", "general", 1, "7/2"),
    ("Stingy", "decreasing", 1, "19/2"),
    ("Payday", "general", 1, "4"),
    ("Impatient", "decreasing", 1, "9"),
    ("Fickle", "general", 1, "7"),
    ("Saver", "general", 1, "5"),
    ("Clockwatcher", "general", 1, "6"),
    ("Tripling", "path", 5, "13/3"),
    ("Timid", "path", 8, sum(Fraction(10, 11) ** level for level in range(9))),
    ("Ripe", "general", 1, "6"),
    ("Cascade", "path", 4, "211/16"),
    ("Cascade", "decreasing", 2, "19/4"),
    ("Budgets", "general", 3, "16"),
    ("Paper", "decreasing", 3, "83450/15561"),
    ("jrp", "general", 1, "2"),
    ("line", "path", 7, "15/4"),
    ("waterfall", "general", 3, "4"),
    ("waterfall", "decreasing", 2, "3"),
]
UNSEEN = [
    (name, trees, depth, Fraction(9, 10) * Fraction(ratio)) for name, trees, depth, ratio in KNOWN_RATIOS
]
PARTS = {"bfnt": BFNT, "wide": WIDE_AND_DEEP, "unseen": UNSEEN}


def attempt(name, trees, depth, target, seed, options):
    algorithm = f"{Path(__file__).with_name('unseen_plugins.py')}:{name}" if name[0].isupper() else name
    with tempfile.TemporaryDirectory() as out:
        start = time.monotonic()
        found = search(
            algorithm,
            depth=depth,
            trees=trees,
            time_limit=options.time or SECONDS.get(name, 60),
            workers=options.workers,
            seed=seed,
            out=out,
            target=None if options.full else target,
        )
        seconds = time.monotonic() - start
        verdict = check_witness(read_witness(found.witness_path), algorithm)
    if found.stopped == "interrupted":
        raise SystemExit(130)
    assert verdict.ok and not found.failure, (verdict, found.failure)
    return verdict.ratio, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    parser.add_argument("--only", nargs="*", help="rows whose ALGORITHM/TREES/DEPTH holds one of these")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time", type=float, help="seconds for each run: 60, and 120 for onltreed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--full", action="store_true")
    options = parser.parse_args()
    header("algorithm", "trees", "D", "target", "least ratio", "greatest", "seeds that met it", "slowest run")
    for name, trees, depth, target in PARTS.get(options.part, BFNT + WIDE_AND_DEEP + UNSEEN):
        if options.only and not any(part in f"{name}/{trees}/{depth}" for part in options.only):
            continue
        ratios, seconds = zip(
            *(
                attempt(name, trees, depth, target, options.first_seed + n, options)
                for n in range(options.seeds)
            ),
            strict=True,
        )
        met = f"{sum(ratio >= target for ratio in ratios)} of {options.seeds}"
        shown = [f"{float(ratio):.3f}" for ratio in (target, min(ratios), max(ratios))]
        row(name, trees, depth, *shown, met, f"{max(seconds):.1f} s")


if __name__ == "__main__":
    main()
