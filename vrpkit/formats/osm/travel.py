"""--roads with an extract: an instance's distances and times on its streets."""

from dataclasses import replace

import numpy as np

from vrpkit.errors import InputError
from vrpkit.formats.osm.building import network_of
from vrpkit.formats.osm.cache import cached_network
from vrpkit.formats.osm.extract import read_extract
from vrpkit.formats.osm.profiles import PROFILES
from vrpkit.formats.plausibility.travel import FAR_FROM_STREET_KM
from vrpkit.formats.text.notes import warn
from vrpkit.model.details import Details
from vrpkit.model.distance import Floats, measure
from vrpkit.model.instance import Instance
from vrpkit.model.limits import Limit
from vrpkit.model.sites import map_points
from vrpkit.model.terms import terms_of
from vrpkit.navigation.drives import Drives
from vrpkit.navigation.network import Flags, Network
from vrpkit.navigation.snapping import Snaps, snapped

CREDIT = "© OpenStreetMap contributors"
# Their two matrices take 1.6 GB.
_STOPS = Limit(10_001, "stops for a map")
# A straight line of this length says nothing of the way to a stop.
_REACH_KM = 5.0
# A drive's time and length have a fixed number of bits. At this distance from the depot, a bike's still fit.
_FURTHEST_KM = 1500


def with_map(instance: Instance, data: bytes, source: str, profile: str) -> Instance:
    stops = _places(instance, source)
    network = cached_network(data, profile, lambda: network_of(read_extract(data, source, PROFILES[profile])))
    if not len(network.ends):
        raise InputError(
            f"{source} has no streets on which a {profile} can drive there and back. "
            "Is the file cut off, or saved without the streets' nodes? Download it again."
        )
    snaps = snapped(network, stops, _REACH_KM)
    _check_gaps(instance, network, stops, snaps, source, profile)
    drives = Drives(network, stops, snaps)
    if any(vehicle.speed != 1 for vehicle in instance.vehicles):
        warn(
            f"{source} gives the travel times, so a vehicle's speed is a factor on them: at 0.5 it takes twice "
            "as long. Remove the speeds if they mean something else."
        )
    details = replace(instance.details or Details(), credit=CREDIT, distance_unit="km", time_unit="min")
    return replace(
        instance,
        distances=drives.kilometres,
        durations=drives.minutes,
        streets=None,
        street_map=drives,
        details=details,
    )


def _places(instance: Instance, source: str) -> Floats:
    """Latitude and longitude in decimal degrees."""
    if instance.coordinates is None or instance.metric not in ("great-circle", "geo"):
        raise InputError(
            f"{source} is a map, but the stops have no latitude and longitude, and vrpkit does not look up "
            "addresses. Give lat and lon for each."
        )
    _STOPS.require(instance.size)
    return map_points(instance.coordinates, instance.metric)[:, ::-1].copy()


def _check_gaps(
    instance: Instance, network: Network, stops: Floats, snaps: Snaps, source: str, profile: str
) -> None:
    def named(chosen: Flags) -> str:
        return terms_of(instance).stops(np.flatnonzero(chosen).tolist())

    low, high = network.points.min(axis=0), network.points.max(axis=0)

    def covered(points: Floats) -> Flags:
        return ((points >= low) & (points <= high)).all(axis=1)

    far, street = snaps.gaps > FAR_FROM_STREET_KM, f"street that a {profile} can reach and leave"
    if (outside := far & ~covered(stops)).any():
        swapped = covered(stops[outside, ::-1]).all()
        raise InputError(
            f"{source} does not cover {named(outside)}: its streets lie between lat {low[0]:.4f} and "
            f"{high[0]:.4f}, lon {low[1]:.4f} and {high[1]:.4f}. "
            + (
                "Lat and lon seem to be swapped."
                if swapped
                else "Check the coordinates, or use a larger extract."
            )
        )
    if (lost := np.isinf(snaps.gaps)).any():
        raise InputError(
            f"{source} has no {street} within {_REACH_KM:g} km of {named(lost)}. "
            "Check the coordinates, or use a larger extract."
        )
    if (remote := measure("great-circle", stops[0], stops) > _FURTHEST_KM).any():
        raise InputError(
            f"{source}: the way to {named(remote)} is beyond the limit of {_FURTHEST_KM:,} km from the depot. "
            "Split the problem, or give --matrix."
        )
    if far.any():
        warn(
            f"{source}: the nearest {street} is up to {snaps.gaps.max():.3g} km from {named(far)}. "
            "That way counts as a straight line. Check the coordinates."
        )
