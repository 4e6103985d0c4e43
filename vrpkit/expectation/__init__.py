"""The exact expected cost of routes whose customers or demands are uncertain."""
