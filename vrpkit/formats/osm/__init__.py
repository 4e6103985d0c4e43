"""Extracts of OpenStreetMap, as the streets between an instance's stops."""
