from dataclasses import replace

import pytest

import vrpkit


@pytest.mark.parametrize("solver", [vrpkit.heuristic, vrpkit.certify])
def test_too_many_customers_are_refused(solver):
    with pytest.raises(vrpkit.InputError, match=r"200,001 customers.* at most 200,000.*--customers"):
        solver(vrpkit.generate("cvrp", customers=200_001))


def test_a_varied_fleet_has_a_lower_limit():
    instance = vrpkit.read(vrpkit.generate("cvrp", customers=5001), objective="vehicles")
    with pytest.raises(vrpkit.InputError, match=r"5,001 customers.* at most 5,000 with such a fleet"):
        vrpkit.heuristic(instance)


def test_a_speed_alone_does_not_lower_the_limit():
    plain = vrpkit.generate("vrptw", customers=5001)
    slow = replace(
        plain,
        vehicles=(replace(plain.vehicles[0], speed=0.4),),
        windows=plain.windows / 0.4,
        service=plain.service / 0.4,
    )
    result = vrpkit.heuristic(slow, iterations=2000)
    assert (
        result.feasible
        and result.instance_hash == slow.fingerprint()
        and vrpkit.check(plain, result).feasible
    )
