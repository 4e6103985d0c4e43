"""CVRPLIB's solution files. Nodes count from 0 in the instance's order, depots first.

For a mixed fleet, route k is vehicle k, as in PyVRP's files. Li and Lim's differ only in their remarks.
A depot within a route is a reload there.
"""

import re
from decimal import Decimal

from vrpkit.errors import InputError
from vrpkit.formats.plans.trips import course_of
from vrpkit.formats.text.lines import RARE_LINE_END, filled_lines, tidied, without_remark
from vrpkit.model.instance import Id
from vrpkit.model.plan import Plan
from vrpkit.model.result import Result, sites_in
from vrpkit.model.wording import shown
from vrpkit.rules.recognition import stops_hash
from vrpkit.runtime.budget import log

_ROUTE = re.compile(r"route\s*(?:#\s*)?(?:([0-9]+)\s*)?:(.*)", re.IGNORECASE)
_BROKEN_ROUTE = re.compile(r"route(?![a-z])|(?!#|//|([-=*_])\1\1+$)[\W\d_]", re.IGNORECASE)
_LIKE_A_ROUTE = re.compile(r"[^\W\d]++\s*+#?\s*+[0-9]++\s*+:\s*+[0-9][0-9\s,]*+")
_LIKE_A_COST = re.compile(r"cost[\s:=]+[-0-9]", re.IGNORECASE)
_COST = re.compile(r"cost[\s:=]+(-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]{1,3})?)", re.IGNORECASE)
_STOPS_HASH = re.compile(r"Stops sha256-([0-9a-f]+)")
_NUMBER = re.compile(r"-?[0-9]{1,18}")
_EXAMPLE = '"Route #1: 21 31 19"'
# A count of vehicles may be a billion, and nobody counts that many lines.
_MOST_IDLE_LINES = 100_000


def format_sol(result: Result) -> str:
    routes = {route.label or k: course_of(result, route) for k, route in enumerate(result.routes, 1)}
    # Idle vehicles get empty lines, since other readers count lines. So does a plan that serves nobody.
    last = max(routes, default=1 if result.cost else 0)
    labels = range(1, last + 1) if last - len(routes) <= _MOST_IDLE_LINES else sorted(routes)
    lines = [" ".join([f"Route #{k}:", *map(str, routes.get(k, ()))]) + "\n" for k in labels]
    sites = sites_in(result)
    known_by = stops_hash(sites) if sites else None
    return "".join(lines) + f"Cost {result.cost}\n" + (f"Stops sha256-{known_by}\n" if known_by else "")


def parse_sol(text: str, source: str) -> Plan:
    """Other lines that start with a word or with #, such as "Time 1.5", are remarks."""
    routes, labels, cost, known_by, skipped = [], [], None, None, []
    for line_number, line in filled_lines(RARE_LINE_END.sub("\n", tidied(text))):
        place = f"{source}, line {line_number}"
        if route := _ROUTE.fullmatch(line):
            routes.append(stop_numbers(without_remark(f" {route[2]}"), place, _EXAMPLE))
            labels.append(int(route[1]) if _NUMBER.fullmatch(route[1] or "") else len(routes))
        elif stated := _COST.fullmatch(without_remark(line).rstrip()):
            cost = Decimal(stated[1])
        elif stated := _STOPS_HASH.fullmatch(line):
            known_by = stated[1]
        elif _BROKEN_ROUTE.match(line):
            raise InputError(
                f"{place}: {shown(line)} is not a route. Write each on one line, as in {_EXAMPLE}."
            )
        elif _LIKE_A_ROUTE.fullmatch(line) or _LIKE_A_COST.match(line):
            skipped.append(f"{place}: {shown(line)}")
    if not routes and cost != 0:
        raise InputError(f"{source}: there is no route. A .sol file has lines such as {_EXAMPLE}.")
    if skipped:
        log.warning(
            f'{skipped[0]} is skipped as a remark. A route is written {_EXAMPLE}, and the cost "Cost 2300.5".'
        )
    return Plan(routes, numbered=True, cost=cost, labels=labels, stops_hash=known_by)


def stop_numbers(text: str, place: str, example: str) -> list[Id]:
    words = text.replace(",", " ").split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"{place}: {shown(word)} is not a customer number. Write {example}.")
    return [int(word) for word in words]
