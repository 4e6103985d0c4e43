"""`balance` charges for the largest distance, duration or number of stops among the routes."""

from vrpkit.rules.rule import Feature, Rule

BALANCE = Feature("balance (balance)", lambda i: i.balance is not None and any(vars(i.balance).values()))


class Balancing(Rule):
    features = (BALANCE,)
