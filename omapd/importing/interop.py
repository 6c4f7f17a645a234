"""Trees and instances as networkx graphs and pandas frames, which `import_instance` reads back exactly."""

from typing import Any

from omapd.model import Instance, Tree


def to_networkx(tree: Tree) -> Any:
    """A DiGraph with edges from parent to child, each node's `cost`, and the graph attribute `root`."""
    import networkx

    graph = networkx.DiGraph(root=tree.root)
    graph.add_nodes_from((node, {"cost": tree.cost[node]}) for node in tree.nodes)
    graph.add_edges_from((tree.parent[node], node) for node in tree.nodes[1:])
    return graph


def to_frames(instance: Instance) -> tuple[Any, Any]:
    """Frames of the nodes (id, parent, cost) and of the requests (node, arrival, deadline, id).

    Numbers stay ints and Fractions. If the times are dates, the columns `arrives` and `due` have those.
    """
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frames needs pandas: pip install 'omapd[pandas]'") from None

    nodes = pandas.DataFrame(instance.tree.triples(), columns=["id", "parent", "cost"], dtype=object)
    requests = pandas.DataFrame(
        instance.requests, columns=["node", "arrival", "deadline", "id"], dtype=object
    )
    requests.attrs["omapd"] = {"time_format": "numbers"}
    if clock := instance.clock:
        requests.attrs["omapd"] |= {"time_unit": clock.unit, "time_origin": clock.origin}
        if clock.has_dates:
            requests["arrives"] = [clock.moment(request.arrival) for request in instance.requests]
            requests["due"] = [clock.moment(request.deadline) for request in instance.requests]
    return nodes, requests
