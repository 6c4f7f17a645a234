"""From a graph, a table of links or sites, or a hierarchy to a rooted tree."""
