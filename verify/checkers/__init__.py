"""The checkers of stored claims. They use exact numbers, and no solver or search."""
