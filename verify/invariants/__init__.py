"""Users' own claims about every transmission: loading them, evaluating them, and proving them with Z3.

Importing this package loads no solver.
"""

from verify.invariants.definitions import InvariantLike as InvariantLike
from verify.invariants.definitions import Invariants as Invariants
from verify.invariants.definitions import LoadedInvariant as LoadedInvariant
from verify.invariants.definitions import load_invariant as load_invariant
from verify.invariants.definitions import load_invariants as load_invariants
from verify.invariants.evaluation import Claim as Claim
from verify.invariants.evaluation import evaluate as evaluate
from verify.invariants.step import Step as Step
