"""Proofs of optimality: one tree search over the edge model or the route master."""
