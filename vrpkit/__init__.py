"""Vehicle routing: excellent routes in seconds, then a proof of how good they are."""
