"""With `split_deliveries`, several routes may share a customer's demand."""

from vrpkit.rules.rule import Feature, Rule

SPLITS = Feature("split deliveries (split_deliveries)", lambda i: i.split_deliveries)


class Splits(Rule):
    features = (SPLITS,)
