"""`bound`: the three kinds of proved bound on a competitive ratio, behind one function."""

from typing import TYPE_CHECKING, Any

from omapd import InputError
from omapd.algorithms import AlgorithmLike
from omapd.errors import option
from omapd.files import PathLike
from omapd.progress import OnProgress
from omapd.tree_classes import TreeClass

if TYPE_CHECKING:
    from adversaries.bfnt.bracket import Bracket
    from adversaries.games import TreeBound
    from adversaries.lower_bounds import LowerBound


def bound(
    algorithm: AlgorithmLike | None = None,
    *,
    depth: int | None = None,
    trees: TreeClass | None = None,
    tree: Any = None,
    all_algorithms: bool = False,
    nodes: int | None = None,
    max_requests: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    smt2: PathLike | None = None,
    on_progress: OnProgress = None,
) -> "Bracket | TreeBound | LowerBound":
    """Prove a bound on a competitive ratio, of one of three kinds.

    - With `tree`: the exact ratio of an `order_only` algorithm on that tree (docs/your-tree.md).
    - With `depth`: the ratio of "bfnt" or "bfnt-shared" on all trees of that depth (docs/ratio.md).
    - With `depth` and `all_algorithms`: a ratio that no deterministic algorithm beats (docs/lower-bounds.md).

    Parameters
    ----------
    algorithm : str or class, optional
        As for `run`. The default is "bfnt".
    depth : int, optional
        The greatest depth of tree.
    trees : str, optional
        With `depth`: "general" (the default), "decreasing" or "path".
    tree : Tree, Instance or path, optional
        The one tree. A file is read as `import_instance` reads it.
    all_algorithms : bool
        Search for a lower bound on every deterministic algorithm.
    nodes : int, optional
        With `all_algorithms`: the most nodes in its tree. The default is 11.
    max_requests : int, optional
        With `depth`: the most requests in the witness. The default is 50,000.
    time_limit : float, optional
        Seconds. With `tree` it is for the whole call, and there is none by default. With `all_algorithms` it
        is for the search, and else for each query to Z3; both default to 60.
    evaluations : int, optional
        With `all_algorithms`: stop after so many candidates, so that the result depends only on the seed.
    seed : int, optional
        With `tree` or `all_algorithms`: the seed of all random choices.
    out : path, optional
        A folder for the witness and the certificate, which `omapd check` accepts.
    smt2 : path, optional
        With `depth`: a folder for each step of the proof as an SMT-LIB script.
    on_progress : callable, optional
        Called with a `Progress` now and then.

    Returns
    -------
    TreeBound, Bracket or LowerBound
        Each has `lower`. The first two have its `witness`, and `upper`, which is None if no upper bound was
        proved; `reason` then says why.

    Raises
    ------
    InputError
        If an option is bad, or belongs to another kind of bound.
    InfeasibleError, AlgorithmError
        As for `run`.

    Examples
    --------
    >>> star = omapd.Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 1)])
    >>> omapd.bound("bfnt", tree=star).upper
    Fraction(5, 3)
    >>> omapd.bound("bfnt:separation=2", depth=1, max_requests=100).upper
    3
    """
    stated = {
        "algorithm": algorithm,
        "depth": depth,
        "trees": trees,
        "tree": tree,
        "nodes": nodes,
        "max_requests": max_requests,
        "time_limit": time_limit,
        "evaluations": evaluations,
        "seed": seed,
        "smt2": smt2,
    }
    given: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}

    def only(chosen: str, *allowed: str) -> dict[str, Any]:
        for name in given:
            if name not in (*allowed, "time_limit"):
                raise InputError(f"{option(name)} does not go with {chosen}")
        return given | {"out": out, "on_progress": on_progress}

    if tree is not None and not all_algorithms:
        from adversaries.games import bound_tree
        from omapd.importing.pipeline import as_tree

        options = only(option("tree"), "algorithm", "tree", "seed")
        return bound_tree(options.pop("algorithm", "bfnt"), as_tree(options.pop("tree")), **options)
    if depth is None:
        raise InputError(f"give {option('depth')}" + f" or {option('tree')}" * (not all_algorithms))
    if all_algorithms:
        from adversaries.lower_bounds import bound_all_algorithms

        if trees == "general":
            del given["trees"]
        return bound_all_algorithms(
            **only(option("all_algorithms", True), "depth", "nodes", "evaluations", "seed")
        )
    from adversaries.bfnt.bracket import bracket

    return bracket(
        **only("one algorithm's bound by depth", "algorithm", "depth", "trees", "max_requests", "smt2")
    )
