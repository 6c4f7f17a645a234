"""A tree from the orders' own columns, such as region, country and city."""

from collections.abc import Collection, Mapping, Sequence

from omapd.errors import InputError, option, quote
from omapd.exact import display
from omapd.importing.messages import BadRow, Say, count
from omapd.importing.networks.trees import with_root_cost
from omapd.importing.options import Options
from omapd.importing.reading.cells import cell_of, is_null_name
from omapd.importing.reading.numbers import amount_option
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Table, heading
from omapd.importing.sites import Sites, one_spelling
from omapd.model import Tree


def level_columns(options: Options) -> list[str]:
    """The names of the columns, from the top level down."""
    if options.levels is None:
        return []
    names = [cell_of(name) for name in _listed(options.levels)]
    if not names or not all(names) or len(set(map(heading, names))) < len(names):
        raise InputError(f"{option('levels')}: name each column once, as in region,country,city")
    return names


def name_paths(
    table: Table, rows: list[Row], columns: Sequence[int], bad: list[BadRow]
) -> tuple[list[Row], list[str], dict[str, tuple[str, ...]]]:
    """The rows that have every level, the name of each one's node, and the cells behind each name."""
    kept, names = [], []
    named: dict[tuple[str, ...], str] = {}
    for row in rows:
        path = tuple([row.cells[at] for at in columns])
        if path not in named:
            if empty := [at for at in columns if is_null_name(row.cells[at])]:
                message = f"the level {quote(table.header[empty[0]])} is empty"
                bad.append(BadRow(row.line, "an empty level", message))
                continue
            named[path] = _name(path)
        kept.append(row)
        names.append(named[path])
    return kept, names, {name: path for path, name in named.items()}


class Hierarchy:
    """Each node is named by its path, so two towns of one name in different countries are two nodes."""

    def __init__(self, paths: Mapping[str, tuple[str, ...]], options: Options, say: Say) -> None:
        self.options, self.say, self.levels = options, say, level_columns(options)
        costs = [amount_option(cost, option("level_costs")) for cost in _listed(options.level_costs or ())]
        if len(costs) != len(self.levels):
            raise InputError(
                f"{option('levels')} has {count(len(self.levels), 'column')}, but {option('level_costs')} "
                f"has {count(len(costs), 'cost')}; the root's cost is {option('root_cost')}"
            )
        self.root = "root" if options.root is None else str(cell_of(options.root))
        spellings = [
            one_spelling(dict.fromkeys(level), options.letter_case, say)
            for level in zip(*paths.values(), strict=True)
        ]
        self.nodes: dict[str, tuple[str, int]] = {}
        meanings = {}
        for written, cells in paths.items():
            path = [spelling[cell] for spelling, cell in zip(spellings, cells, strict=True)]
            above = self.root
            for level in range(len(path)):
                node = _name(path[: level + 1])
                self.nodes[node], above = (above, level), node
            meanings[written] = [above]
        if self.root in self.nodes:
            raise InputError(
                f"{quote(self.root)} names the root and a node below it; rename the root with "
                f"{option('root')}"
            )
        self.costs, self.sites = costs, Sites(meanings)

    def tree(self, requested: Collection[str]) -> Tree:
        """The tree above the `requested` nodes."""
        kept = set()
        for node in requested:
            while node != self.root and node not in kept:
                kept.add(node)
                node = self.nodes[node][0]
        below = [(node, *self.nodes[node]) for node in sorted(kept)]
        sizes = [sum(level == at for _, _, level in below) for at in range(len(self.levels))]
        parts = (
            f"{count(size, 'node')} from {quote(name)} at {display(cost)} each"
            for name, size, cost in zip(self.levels, sizes, self.costs, strict=True)
        )
        self.say(f"the tree has {', '.join(parts)}")
        triples = [(node, above, self.costs[level]) for node, above, level in below]
        return with_root_cost(Tree([(self.root, None, 0), *triples]), self.options, self.say, is_unknown=True)


def _listed(value: str | Sequence[object]) -> Sequence[object]:
    return value.split(",") if isinstance(value, str) else value


def _name(path: Sequence[str]) -> str:
    return "/".join(cell.replace("\\", "\\\\").replace("/", "\\/") for cell in path)
