"""Users' own claims about every transmission: loading them, evaluating them, and proving them with Z3.

Importing this package loads no solver.
"""

from verify.invariants.evaluation import Claim as Claim
from verify.invariants.evaluation import evaluate as evaluate
from verify.invariants.loading import InvariantLike as InvariantLike
from verify.invariants.loading import Invariants as Invariants
from verify.invariants.loading import LoadedInvariant as LoadedInvariant
from verify.invariants.loading import load_invariant as load_invariant
from verify.invariants.loading import load_invariants as load_invariants
from verify.invariants.step import Step as Step
