"""A vehicle makes up to `max_trips` trips, and reloads between them."""

from vrpkit.rules.rule import Feature, Rule

TRIPS = Feature("several trips (max_trips)", lambda i: any(v.max_trips != 1 for v in i.vehicles))


class Reloads(Rule):
    features = (TRIPS,)
