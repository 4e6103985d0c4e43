"""Searches for the plan of least expected cost."""
