"""What is worst: the search for bad instances, adaptive adversaries and known families."""
