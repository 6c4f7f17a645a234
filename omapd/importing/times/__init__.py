"""From the cells of a table to windows of exact numbers, and their clock."""
