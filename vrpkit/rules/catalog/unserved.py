"""With `allow_unserved`, a plan that serves more customers is the better at any cost."""

from vrpkit.rules.rule import Feature, Rule

ALLOWED = Feature("unserved customers (allow_unserved)", lambda i: i.allow_unserved)


class Unserved(Rule):
    features = (ALLOWED,)
