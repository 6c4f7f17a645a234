"""From a core to a witness: copy it in space, repeat it in time, and confirm by replay."""

from adversaries.patterns.core import Core
from adversaries.patterns.growth import CLOSE, Growth, bears_out
from adversaries.patterns.rates import Rates, Tally
from adversaries.patterns.rounds import most_steps
from omapd import InputError, Transmission, Witness
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.exact import Number, divide, exact

__all__ = ["MAX_REQUESTS", "amplify", "limit", "strongest"]

MAX_REQUESTS = 50_000
# A compact witness of a few bytes must not be able to ask for unbounded work.
_LARGEST = 5_000_000
# The requests in a sample of a long run, and in one that has many copies: about 10 and 100 ms of work.
SAMPLE, LARGE_SAMPLE = 600, 4000
# A sample's rounds. The counted two thirds are 60, so any short cycle of the algorithm's fits a whole number.
_MOST_ROUNDS = 90
SIZE_STEP = 4  # from one replayed size to the next, so that all smaller ones add a third to the time


def amplify(core: Core, algorithm: AlgorithmLike = "bfnt", *, rounds: int = 1, copies: int = 1) -> Witness:
    """The witness from `rounds` rounds on `copies` copies of the pivot. Its `origin` holds all three."""
    if rounds < 1 or copies < 1 or (copies > 1 and not core.pivots):
        raise InputError(f"rounds={rounds} and copies={copies}: both start at 1, and copies need a pivot")
    if rounds > most_steps(core.pace):
        raise InputError(f"rounds={rounds}: a core of pace {core.pace} allows {most_steps(core.pace)}")
    each = max(len(core.requests), 1)
    size = copies * (len(core.tree.nodes) + len(core.standing) + (rounds + core.layout().overlap) * each)
    if size <= _LARGEST:
        witness = _witness(core, load_algorithm(algorithm), rounds, copies, _LARGEST)
        if isinstance(witness, Witness):
            return witness
    raise InputError(f"rounds={rounds} and copies={copies} make more than {_LARGEST:,} requests and nodes")


def strongest(core: Core, algorithm: AlgorithmLike = "bfnt", *, max_requests: int = MAX_REQUESTS) -> Witness:
    """The witness whose rounds and copies promise the highest ratio within `max_requests`."""
    algorithm = load_algorithm(algorithm)
    # An algorithm that takes many copies at once shows what a copy costs only among many more.
    sample = min(LARGE_SAMPLE, max(SAMPLE, max_requests // 3)) if core.pivots else SAMPLE
    _, rounds, copies = measure(core, algorithm, sample).best_size(max_requests, step=1.2)
    while True:
        witness = _witness(core, algorithm, rounds, copies, max_requests)
        if isinstance(witness, Witness):
            return witness
        if witness == 0 and copies == 1:
            raise InputError(f"one round of the core takes more than max_requests={max_requests}")
        rounds, copies = (witness, copies) if witness else (1, copies * 3 // 4)


def _witness(
    core: Core, algorithm: AlgorithmLike, rounds: int, copies: int, max_requests: int
) -> Witness | int:
    """The witness, or else how many rounds fit in `max_requests`."""
    whole = core.copied(copies)
    run = whole.repeated(algorithm, rounds)
    for done in range(rounds):
        run.run_round()
        if run.issued > max_requests:
            return done
    run.close()
    every, with_standing = whole.standing_service() or (1, whole.offline)
    offline = [
        Transmission(exact(run.when(done, time)), nodes)
        for done in range(rounds + core.layout().overlap)
        for time, nodes in (whole.offline if (done + 1) % every else with_standing)
    ]
    if whole.standing:
        offline.append(Transmission(exact(run.end), whole.tree.span(whole.standing)))
    origin = {"kind": "core", "rounds": rounds, "copies": copies, "core": core.to_json()}
    return run.live.witness(offline, origin)


def average_round(core: Core, algorithm: AlgorithmLike, rounds: int) -> tuple[Tally, int]:
    """The exact averages of `rounds` rounds but the first third, and a hash of what was sent."""
    # A short run would let standing requests wait to its end, where a long one's windows do not.
    run = core.repeated(algorithm, max(rounds, MAX_REQUESTS) if core.window else rounds)
    counted, issued = run.settle(rounds)
    offline = core.offline_per_round()
    once = core.tree.priced_span(core.standing)[1] + core.layout().overlap * offline
    paid = divide(sum(run.paid.values()), counted)
    return Tally(paid, offline, divide(issued, counted), once, len(core.standing)), run.decisions


def _sample(core: Core, algorithm: AlgorithmLike, requests: int, most_rounds: int) -> tuple[int, list[Tally]]:
    """Averages from about `requests` requests: at some copies and, with a pivot, at twice as many."""
    each, least_rounds = len(core.requests) + len(core.standing), 3 * max(1, core.layout().overlap)
    copies = max(1, requests // (9 * each)) if core.pivots else 1  # three rounds on three times as many
    counts = [copies, 2 * copies] if core.pivots else [1]
    rounds = min(most_steps(core.pace), max(least_rounds, min(most_rounds, requests // (each * sum(counts)))))
    return copies, [average_round(core.copied(count), algorithm, rounds)[0] for count in counts]


def measure(core: Core, algorithm: AlgorithmLike, requests: int = SAMPLE) -> Rates:
    """What a round and a copy add, from a run of about `requests` requests."""
    copies, sample = _sample(core, algorithm, requests, _MOST_ROUNDS)
    unit = sample[0].offline or sample[0].standing_cost or 1
    tallies = [tally.in_floats(unit) for tally in sample]
    if core.pivots:
        return Rates.between(tallies[0], tallies[1], copies, core.pace)
    return Rates(tallies[0], pace=core.pace)


def extrapolate(core: Core, algorithm: AlgorithmLike) -> Number | None:
    """The ratio of endless rounds and copies, if a short run and a longer one agree on it."""
    estimates: list[Number] = []
    for scale in (1, SIZE_STEP):
        _, sample = _sample(core, algorithm, 2 * SAMPLE * scale, _MOST_ROUNDS * scale)
        first, last = sample[0], sample[-1]
        if not first.offline:
            return None
        ratios = [divide(tally.algorithm, tally.offline) for tally in sample]
        if last.offline > first.offline:
            ratios.append(divide(last.algorithm - first.algorithm, last.offline - first.offline))
        estimates.append(max(ratios))
    short, long = estimates
    return long if (1 - 2 * CLOSE) * long <= short <= (1 + 2 * CLOSE) * long else None


def limit(core: Core, algorithm: AlgorithmLike = "bfnt", *, replays: Growth = ()) -> Number | None:
    """The ratio that endless rounds and copies tend to; None unless replays at rising sizes bear it out.

    `replays` are those already made, each as (requests, ratio). The result is an extrapolation: only a
    witness proves a ratio.
    """
    algorithm = load_algorithm(algorithm)
    if (estimate := extrapolate(core, algorithm)) is None:
        return None
    growth = {requests: ratio for requests, ratio, *_ in replays}
    size = max(SAMPLE // 2, 3 * (len(core.requests) + len(core.standing)))
    largest = max([MAX_REQUESTS, SIZE_STEP * size, *growth])
    while not bears_out(estimate, sorted(growth.items())):
        # No ratio rises faster than in proportion to the size.
        if size > largest or any(
            not ratio <= estimate <= ratio * 2 * largest / n for n, ratio in growth.items()
        ):
            return None
        try:
            witness = strongest(core, algorithm, max_requests=size)
            growth[len(witness.instance.requests)] = witness.ratio
        except InputError:  # not even one round fits
            pass
        size *= SIZE_STEP
    return estimate
