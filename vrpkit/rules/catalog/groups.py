"""Of each of the `groups`, exactly one customer is served or, with a prize, at most one."""

from vrpkit.rules.rule import Feature, Rule

GROUPS = Feature("groups (groups)", lambda i: i.groups)


class Groups(Rule):
    features = (GROUPS,)
