"""A vehicle with a `profile` has distances and times of its own."""

from vrpkit.rules.rule import Feature, Rule

PROFILES = Feature("profiles (profile)", lambda i: any(v.profile is not None for v in i.vehicles))


class Profiles(Rule):
    features = (PROFILES,)
