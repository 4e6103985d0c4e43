"""The constants that steer the search. Kernels get them as an argument, so a change compiles nothing."""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Ruin. About ten customers in strings of up to ten let two or three routes trade parts.
    mean_removed: float = 10.0
    longest_string: float = 10.0
    # This share of strings spares a run in its middle, of this mean length; so both ends can go at once.
    split_chance: float = 0.5
    mean_spared: float = 20.0
    # While the plan is infeasible, this many draws look for a centre on a route that is at fault.
    repair_draws: int = 2

    # Recreate. Overlooking the best position now and then keeps the greedy rule from repeating itself.
    blink_chance: float = 0.01
    # The routes of this many neighbours are tried, and a few at random: those pass by on a long arc.
    insertion_neighbours: int = 20
    random_routes: int = 2
    # A longer route is tried only beside neighbours and the depot, so its length costs no time.
    long_route: int = 60
    # Greedy insertion never pays for the first stop of a route that others would join; chance does.
    new_route_chance: float = 0.01

    # Local search looks at this many neighbours, and runs at the gaps of this share of ruins.
    move_neighbours: int = 10
    reconnect_chance: float = 0.1

    # Penalties are revised after each period, so that about this share of iterations keeps each limit.
    penalty_period: int = 100
    feasible_share: float = 0.35
    # They start at this many typical arcs per typical demand or time, and stay in this range around it.
    first_penalty: float = 30.0
    least_penalty: float = 1e-3
    most_penalty: float = 1e9
    # Over one annealing, a penalty can move by e to this power; no single step exceeds the second.
    penalty_travel: float = 200.0
    largest_penalty_step: float = 0.5

    # The first temperature, in large changes (see `Prepared`): hot enough to redraw whole routes.
    first_temperature: float = 0.8
    # With fewer iterations per customer than this, a hot start would not cool in time and is lowered.
    full_heat_effort: float = 1000.0
    # The other temperatures are in typical arcs. Below the last one little happens but settling,
    # so only a small share of a long annealing goes on down to the second.
    last_temperature: float = 0.05
    quench_temperature: float = 0.005
    quench_share: float = 0.07

    # A population pays where it has room for enough founders that get this many iterations per customer.
    short_effort: float = 30.0
    shortest_annealing: int = 2000
    smallest_population: int = 8
    largest_population: int = 20
    # Beyond this size the effort needed rises steeply: one long annealing is then the better use of time.
    small_size: int = 100
    short_growth: float = 3.5
    # The founders' share of the search, and the length of a child's annealing beside a founder's.
    founding_share: float = 0.35
    child_share: float = 0.3
    # A child is warmed enough to mend its seam, but not to forget its parents.
    child_temperature: float = 0.25
    short_last_temperature: float = 0.025
    # Plans that differ in no more than this share of their arcs compete for one place.
    closeness: float = 0.1


TUNING = Tuning()
