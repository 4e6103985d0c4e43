"""Instances, plans and results, and the plain checker that judges every plan."""
