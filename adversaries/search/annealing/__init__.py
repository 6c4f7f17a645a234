"""What the search tries: candidates, their moves, and their objective."""
