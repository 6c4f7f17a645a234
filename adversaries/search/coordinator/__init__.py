"""What the search runs next, and what it stores."""
