"""Ruin and recreate under the rules of a working day."""
