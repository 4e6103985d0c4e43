"""The constants that steer the search. Kernels get them as an argument, so a change compiles nothing."""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Ruin. About twelve customers in strings of up to nine let two or three routes trade parts.
    mean_removed: float = 12.0
    longest_string: float = 9.0
    # This share of strings spares a run in its middle, of this mean length; so both ends can go at once.
    split_chance: float = 0.5
    mean_spared: float = 40.0
    # While the plan is infeasible, this share of the centres is sought on a route at fault, in so many draws.
    repair_share: float = 0.1
    repair_draws: int = 6
    # Other centres come from this many consecutive customers, which lie close and stay in the processor's cache.
    # The window moves on by one in so many iterations.
    window: int = 1200
    window_pace: int = 8

    # Recreate. Overlooking the best position now and then keeps the greedy rule from repeating itself.
    blink_chance: float = 0.01
    # The shares of the orders of insertion. In the rest, those nearest to the depot come first.
    random_share: float = 0.25
    largest_share: float = 0.4
    farthest_share: float = 0.25
    # The routes of this many neighbours are tried, and a few at random: those pass by on a long arc.
    insertion_neighbours: int = 20
    random_routes: int = 3
    # A longer route is tried only beside neighbours and the depot, so its length costs no time.
    long_route: int = 60
    # Greedy insertion never pays for the first stop of a route that others would join; chance does.
    new_route_chance: float = 0.01

    # On a varied problem, this share of the ruins first dissolves a route of at most so many stops, which can
    # save a fixed cost. The next share of those puts vehicles of a random type in its place.
    dissolve_chance: float = 0.1
    longest_dissolved: int = 25
    replace_chance: float = 0.6
    # This share of the ruins gives a route another vehicle.
    trade_chance: float = 0.2
    # Up to this many unserved customers wait with the removed, and prizes are overrated by up to this much.
    most_recalled: int = 10
    prize_overrating: float = 1.5
    # This share of the unserved centres starts a expand_route, which costs as much as dozens of ruins. It may add at
    # least so many stops, and k times as many in one case of k.
    expansion_chance: float = 0.005
    expansion_stops: float = 40.0
    # This share of the served centres looks for a string that does not pay. Looking costs next to nothing.
    drop_chance: float = 0.05
    # Above this temperature, in typical arcs, the typical prize grows by the second number times the difference, as
    # the length of a route per stop does. Trials set that number; see `fleet/attempts.py`.
    inflation_temperature: float = 0.08
    prize_inflation: float = 0.0
    # Prizes are revised whenever the temperature has fallen by this factor, so that routes close one by one.
    inflation_step: float = 1.1

    # In a working day, up to so many routes are all tried, and this share of the orders of insertion goes by the times.
    few_routes: int = 6
    timed_share: float = 0.3
    # These shares of the ruins exchange the tails of two routes, add a reload among first stops, and share split
    # demands out anew.
    cross_chance: float = 0.15
    trip_cross_chance: float = 1.0  # where a route has several trips
    reload_chance: float = 0.1
    loosening_chance: float = 0.5
    # Where some must stay unserved, they take turns above this temperature, in typical arcs.
    weighing_temperature: float = 0.2

    # Local search looks at this many neighbours, at the gaps of one ruin in so many, and after this share
    # of the accepted changes.
    move_neighbours: int = 10
    reconnect_period: int = 10
    polish_chance: float = 0.3

    # Penalties are revised after each period, so that about this share of iterations keeps each limit.
    penalty_period: int = 100
    feasible_share: float = 0.5
    # They start at this many typical arcs per typical demand or time, and stay in this range around it.
    first_penalty: float = 30.0
    least_penalty: float = 1e-3
    most_penalty: float = 1e9
    # Over one annealing, a penalty can move by e to this power; no single step exceeds the second.
    penalty_travel: float = 60.0
    largest_penalty_step: float = 0.5

    # The first temperature, in large changes (see `Prepared`): hot enough to redraw whole routes.
    first_temperature: float = 0.55
    # With fewer iterations per customer than this, a hot start would not cool in time. It is lowered by this
    # power of the shortfall.
    full_heat_effort: float = 600.0
    heat_power: float = 0.3

    # The other temperatures are in typical arcs. The layout of the routes forms above this one, in this share
    # of the search.
    middle_temperature: float = 0.1
    layout_share: float = 0.55
    # The rest goes to cycles that settle the plan. All but the first reheat the best plan, too little to melt it.
    reheat_temperature: float = 0.28
    settled_temperature: float = 0.025
    # A cycle takes at least this many iterations, and the second number per customer.
    shortest_cycle: int = 200_000
    cycle_effort: float = 300.0
    most_cycles: int = 6
    # Without room for two cycles, or without recombination to profit from them, one annealing goes down to
    # this temperature. Below it little happens but settling, so only this share goes on down to the second.
    last_temperature: float = 0.06
    quench_temperature: float = 0.008
    quench_share: float = 0.2

    # Set partitioning chooses among this many routes per thread, and gets this share of the search.
    pool_size: int = 4096
    recombination_share: float = 0.04

    # A thread's region has at least this many customers and routes, or its borders would bar most changes.
    smallest_region: int = 60
    fewest_region_routes: int = 4
    # Borders are redrawn after this many iterations per customer, or the second number if that is more.
    round_effort: float = 30.0
    shortest_round: int = 8000

    # A population pays where it has room for enough founders that get this many iterations per customer.
    short_effort: float = 30.0
    shortest_annealing: int = 2000
    smallest_population: int = 8
    largest_population: int = 20
    # Beyond this size the effort needed rises steeply: one long annealing is then the better use of time.
    small_size: int = 100
    short_growth: float = 3.0
    # The founders' share of the search, and the length of a child's annealing beside a founder's.
    founding_share: float = 0.5
    child_share: float = 0.3
    # A child is warmed enough to mend its seam, but not to forget its parents.
    child_temperature: float = 0.25
    short_last_temperature: float = 0.025
    # Plans that differ in no more than this share of their arcs compete for one place.
    closeness: float = 0.1

    # A tabu search ends with this share of its budget around the best plan.
    intensification_share: float = 0.0


class TabuTuning(NamedTuple):
    # A customer is tried beside this many neighbours: good plans have few longer arcs (Toth and Vigo 2003).
    neighbours: int = 10
    # SWAP* walks along both routes, so it is tried with fewer neighbours and only on routes this short.
    swap_neighbours: int = 5
    long_route: int = 30

    # A cut arc stays tabu for so many iterations, plus a draw below the second number: a fixed tenure invites cycles.
    tenure: int = 7
    tenure_spread: int = 12
    # A move that gains nothing pays this many typical arcs per use of its new arcs, for uses counted
    # per as many iterations as the region has customers.
    diversification: float = 0.5

    # Each iteration multiplies a penalty by this factor if its limit is broken, and else divides it.
    penalty_period: int = 1
    penalty_factor: float = 1.2
    # The range of penalties, in typical arcs per typical demand or time.
    least_penalty: float = 1e-2
    most_penalty: float = 1e9

    # Up to this many customers are all scanned. A larger problem is searched in regions of the second size.
    whole_size: int = 120
    region_size: int = 50
    # A region is left after this many iterations without a better plan. Easy gains come first, so the
    # patience starts low and grows by the second number for each iteration per customer.
    first_patience: int = 20
    patience_growth: float = 5.0
    # While no plan is feasible, so many customers are looked at for a centre on a route that is at fault.
    repair_looks: int = 1000


TUNING, TABU_TUNING = Tuning(), TabuTuning()
