"""Cheapest elementary paths under resource limits: labeling, the arc model and the p-step model."""
