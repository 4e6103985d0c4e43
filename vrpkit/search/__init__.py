"""Heuristic search."""
