"""What the kernels know about a working day.

A *place* is a row of the matrices: 0 is where open routes end, then come the customers, and then the depots. A *site*
is a place with its window and its service. Each customer is one, and each kind of vehicle has its own for its start,
its end and its reloads. Every customer is in a *group*, most of them alone, and a plan serves one member or none.
"""

from typing import Any, NamedTuple

from vrpkit.search.control.records import Array, record

CUSTOMER, START, RELOAD, END = range(4)
# It has no window and takes no time.
NEUTRAL = 0

SITE = record(
    service="f8",
    opens="f8",
    closes="f8",
    due="f8",
    late_cost="f8",
    release="f8",
    demand="f8",  # in the first dimension
    shortfall_cost="f8",  # 0 for a customer who must get all
    bonus="f8",  # what its visit saves beyond its group's prize
    loyalty="f8",  # the most that it saves by staying on its vehicle
    outward="f8",
    place="i4",
    role="i4",
    group="i4",
    mate="i4",  # the other end of its shipment
    leader="i4",  # the kind that must start with it, if it is locked
    follows="?",  # whether it is that shipment's delivery
    paired="?",  # whether it comes and goes with its mate
    locked="?",  # whether it is among some vehicle's first stops
    partial="?",  # whether it may get less than its demand
    divisible="?",  # whether one visit may bring less
    backhaul="?",
    gapped="?",  # whether it has several windows
)
KIND = record(
    fixed_cost="f8",
    distance_cost="f8",
    time_cost="f8",
    overtime_after="f8",
    overtime_cost="f8",
    slowness="f8",
    max_distance="f8",
    max_duration="f8",
    break_time="f8",  # of all its breaks
    number="i4",
    profile="i4",
    start="i4",  # its sites: the start, the end, and then `reloads` more
    reloads="i4",
    breaks="i4",
    max_trips="i4",
    max_stops="i4",
    fewest="i4",
    most="i4",
    durational="?",  # whether a route's duration costs or is limited
    irregular="?",  # whether a stretch gives only an estimate of that duration
)
# `latest` leaves time for the breaks that follow. `past` is when those before it can be over.
BREAK = record(earliest="f8", latest="f8", duration="f8", past="f8")
# A group that is not served costs its prize, and counts as so many unserved.
GROUP = record(prize="f8", count="i4", first="i4", end="i4")
TERMS = record(
    penalty="f8",  # per unserved customer and per breach; it dwarfs all costs
    longest_distance="f8",  # the weights of balance
    longest_duration="f8",
    most_stops="f8",
    first_depot="i4",  # among places and sites
    timed="?",
    soft="?",
    collects="?",  # whether anything but a delivery changes a load
    splits="?",
    divides="?",  # whether any customer is divisible
    optional="?",  # whether any group has a prize or nothing to lose
    forgiving="?",  # whether a plan may leave customers unserved
    balanced="?",
    grouped="?",  # whether any group has several members
    thorough="?",  # whether a visit can make a route cheaper or mend it often enough to reckon with that
)
# A tour is an array of these. Place 0 ends each route.
STOP = record(place="u4", kind="u4", amount="f8")


class Day(NamedTuple):
    terms: Any
    sites: Array
    closures: Array  # customer × gap × (close, reopening)
    lengths: Array  # profile × tail × head
    inward: Array  # profile × head × tail
    times: Array  # like `lengths`, at speed 1
    dropped: Array  # site × dimension; in the first, a visit's amount comes on top
    collected: Array
    kinds: Array
    capacities: Array  # kind × dimension
    breaks: Array  # kind × break, in the order in which they are taken, and one more that never is
    fees: Array  # customer × kind: the cost of a visit; inf where it is barred
    groups: Array
    members: Array
    neighbours: Array
    firsts: Array  # the first stops that must get all, and may get it from several routes
