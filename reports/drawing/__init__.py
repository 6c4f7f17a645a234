"""Pictures of trees, timelines, patterns and ratios."""
