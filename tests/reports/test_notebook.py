"""The view of a result in a notebook."""

import pickle
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from planners_day import planners_day
from street import street

import vrpkit
from vrpkit import Instance


def text_of(result):
    return " ".join(ElementTree.fromstring(result._repr_html_()).itertext())


def test_it_has_the_figures_a_map_and_the_routes_in_the_owners_terms():
    result = pickle.loads(pickle.dumps(vrpkit.check(*planners_day(12, 2))))
    assert all(
        word in text_of(result)
        for word in ("Feasible", "2 routes", "Van 2", "Fictícia 7", " km", " kg", "08:")
    )
    assert result._repr_html_().count("<svg") == 1


def test_names_stay_text_and_faults_are_told():
    name = "<script>alert(1)</script>"
    result = vrpkit.check(Instance.from_dict(street([name, "b", "c"], name=name)), [[name]])
    assert "<script" not in result._repr_html_()
    assert all(words in text_of(result) for words in (name, "Infeasible plan", result.violations[0]))


def test_a_bound_is_rounded_down_and_a_result_needs_neither_sites_nor_routes():
    result = replace(vrpkit.check(*planners_day(4, 1)), lower_bound=12.349, _sites=None)
    assert "bound 12.34" in text_of(result) and "<svg" not in result._repr_html_()
    empty = replace(
        vrpkit.check(*planners_day(4, 1)), status="infeasible", routes=[], cost=None, reasons=["Why"]
    )
    assert "Infeasible" in text_of(empty) and "Why" in text_of(empty)


@pytest.mark.parametrize("length", [1, 10, 3000])
def test_its_size_is_bounded(length):
    instance = Instance.from_arrays(np.random.default_rng(0).random((3001, 2)))
    routes = np.arange(1, 3001).reshape(-1, length).tolist()
    assert len(vrpkit.check(instance, routes)._repr_html_()) < 80_000
