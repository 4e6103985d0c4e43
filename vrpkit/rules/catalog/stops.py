"""A route has at most `max_stops` customers, and starts with its vehicle's `first_stops`."""

from vrpkit.rules.rule import Feature, Rule

MOST = Feature("a limit on stops (max_stops)", lambda i: any(v.max_stops is not None for v in i.vehicles))
FIRST = Feature("fixed first stops (first_stops)", lambda i: any(v.first_stops for v in i.vehicles))


class Stops(Rule):
    features = (MOST, FIRST)
