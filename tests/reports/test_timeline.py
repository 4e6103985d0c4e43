"""A driver's day as spans of time."""

import itertools
import re

import pytest

import vrpkit
from vrpkit import Instance
from vrpkit.generators.day import planned_day
from vrpkit.reports.timeline import spans_of, totals


def test_a_break_interrupts_a_drive_and_a_reload_waits_for_goods(tmp_path):
    van = {"max_trips": 2, "reload_time": 5, "breaks": [{"window": [4, 4], "duration": 3}]}
    first = {"id": 1, "x": 10, "y": 0, "service": 2, "window": [0, 13]}
    customers = [first, {"id": 2, "x": 0, "y": 6, "release": 40}]
    instance = Instance.from_dict(
        {"depots": [{"id": 0, "x": 0, "y": 0}], "customers": customers, "vehicles": [van]}
    )
    (route,) = vrpkit.report(instance, {"routes": [{"trips": [[1], [2]]}]}, tmp_path / "page.html").routes
    assert spans_of(route, route.end) == [
        ("driving", 0, 4),
        ("break", 4, 7),
        ("driving", 7, 13),
        ("service", 13, 15),
        ("driving", 15, 25),
        ("reload", 25, 30),
        ("waiting", 30, 40),
        ("driving", 40, 46),
        ("driving", 46, 52),
    ]
    labels = re.findall('class="bar".*?aria-label="(.*?)"', (tmp_path / "page.html").read_text("utf-8"))
    assert labels == ["Driving 32, Waiting 10, Service 2, Break 3, Reload 5"] * 2


@pytest.mark.parametrize("seed", range(3))
def test_spans_cover_a_route_without_gaps(seed):
    instance, routes = planned_day(30, seed)
    for route in vrpkit.check(instance, {"routes": routes}).routes:
        spans = spans_of(route, route.end)
        assert (spans[0].start, spans[-1].end) == pytest.approx((route.start, route.end))
        assert all(one.end == pytest.approx(following.start) for one, following in itertools.pairwise(spans))
        assert totals(spans).get("service", 0) == pytest.approx(instance.service[route.nodes].sum())
