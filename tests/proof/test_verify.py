"""Proofs small enough to follow by eye, what `verify` says of them, and the stored proof of version 1."""

import json
import pickle
import subprocess
import sys

import pytest
from proof_files import END, STORED_INSTANCE, STORED_PROOF, header, load, save
from street import saved, street

import vrpkit
from vrpkit.proof import labels
from vrpkit.proof.tree import Tree
from vrpkit.proof.warm_up import compile_kernels
from vrpkit_cli.commands import app
from vrpkit_cli.session import Session

STREET, BEST = vrpkit.Instance.from_dict(street()), [[1], [2, 3]]
# Each stretch of the street is driven in both directions: the first by two vehicles, the others by one.
STRETCHES = [[kind, 10, beyond] for beyond in "ec8" for kind in ("enter", "leave")]
# No route costs less than the duals of its customers: 20 + 20 + 40 = 80.
PRIZES = [["enter", 20, "2"], ["enter", 20, "4"], ["enter", 40, "8"]]


def step(by="arcs", do="close", rows=STRETCHES, **fields):
    neighbours = {"neighbours": ["e"] * 4} if by == "labels" else {}
    return {"by": by, "do": do, "scale": 1, "rows": rows} | neighbours | fields


@pytest.fixture
def verify(tmp_path):
    def run(claim, *tree, instance=STREET, **options):
        return vrpkit.verify(instance, save(tmp_path / "proof", [claim, *tree, END]), **options)

    return run


@pytest.mark.parametrize(
    "tree",
    [
        [step()],
        [step("labels", rows=PRIZES)],
        [step("labels", "list", []), step("pool", rows=PRIZES)],
        [step("labels", "list", PRIZES), step("pool", rows=[])],
        [{"branch": [["1", "e"]], "at": 1}, step(rows=[["branch", -80, 0], ["leave", 80, "1"]]), step()],
    ],
)
def test_proofs_of_optimality(verify, tree):
    result = verify(header(STREET, 80, BEST), *tree)
    assert (result.valid, result.status, result.lower_bound, result.tolerance) == (True, "optimal", 80, 0)
    assert [route.stops for route in result.routes] == [["a"], ["b", 7]] and not result.differences
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert not verify(header(STREET, 81), *tree).valid


@pytest.mark.parametrize(
    ("bound", "plan", "status", "gap"),
    [(80, [[1, 2], [3]], "feasible", 0.2), (79, BEST, "feasible", 0.0125), (80, None, "unknown", None)],
)
def test_lower_bounds(verify, bound, plan, status, gap):
    result = verify(header(STREET, bound, plan), step())
    assert (result.valid, result.status, result.lower_bound, result.gap) == (True, status, bound, gap)


def test_a_bound_of_zero_needs_no_tree(verify):
    assert verify(header(STREET, -5)).lower_bound == 0


def test_infeasibility_needs_a_bound_that_no_plan_could_reach(verify):
    single, tree = vrpkit.read(STREET, max_vehicles=1), step(rows=[["leave", 200, "1"], ["leave", -200, "1"]])
    assert verify(header(single, 180), tree).lower_bound == 180
    result = verify(header(single, 181), tree)
    assert (result.valid, result.status, result.lower_bound) == (True, "infeasible", None)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_proof_cannot_earn_a_tolerance_by_its_choice_of_grid(verify, unit):
    distances = [[0, 10**7, 10**7], [10**7, 0, 10**7], [10**7, 10**7 + 1, 0]]
    instance = vrpkit.Instance.from_arrays(distances=[[round(d * unit, 1) for d in row] for row in distances])
    steps = int(10**7 * unit * 13 / 3)
    tree = step(rows=[["enter", steps, node] for node in "124"])
    result = verify(header(instance, 3 * steps, [[2, 1]], grid=(3, 13)), tree, instance=instance)
    assert vrpkit.check(instance, [[1, 2]]).cost < result.cost
    assert (result.valid, result.status) == (True, "feasible")


def test_only_unrounded_costs_get_a_tolerance(verify):
    for distance, bound, status, tolerance in [
        (10**7, 2 * 10**7 - 1, "feasible", None),
        (10**7 + 1 / 3, 2 * 10**7, "optimal", 1e-6),
        (10**5 + 1 / 3, 2 * 10**5, "feasible", None),
    ]:
        instance = vrpkit.Instance.from_arrays([[0, 0], [distance, 0]])
        tree = step(rows=[[kind, int(distance), "2"] for kind in ("enter", "leave")])
        result = verify(header(instance, bound, [[1]]), tree, instance=instance)
        assert (result.status, result.lower_bound, result.tolerance) == (status, bound, tolerance)


@pytest.mark.parametrize(
    ("changes", "tree", "reason"),
    [
        ({"instance": "0" * 64}, [step()], "Line 1: the proof is for another instance"),
        ({"plan": [[1, 2, 3]]}, [step()], "Line 1: the plan is infeasible. Route 1 carries 15"),
        ({"plan": [[1], [2, 9]]}, [step()], "Line 1: the plan is infeasible"),
        ({"plan": [[1], [2, 3], [1]]}, [step()], "Line 1: the plan has more stops"),
        ({"bound": 81}, [step()], "Line 1: the bound is above the cost of the proof's own plan"),
        ({"bound": 2**64, "plan": None}, [step()], "Line 1: the bound is too large"),
        ({}, [], "Line 2: the proof ends with 1 node still open"),
        ({}, [{"branch": [], "at": 0}, step()], "Line 4: the proof ends with 1 node still open"),
        ({}, [step(), step()], "Line 3: the tree is complete"),
        ({}, [step(rows=STRETCHES[2:])], "Line 2: the duals fall short of the bound by 40/1"),
        ({}, [step("labels", rows=[["enter", 80, "8"]])], "Line 2: the duals are infeasible"),
        ({}, [step("labels", "fix", [["enter", 21, "2"]])], "a route has the reduced cost -1"),
        (
            {},
            [step("labels", "list", []), step("pool", rows=[["enter", 80, "8"]])],
            "Line 3: the duals are inf",
        ),
        ({}, [step("pool")], "no routes have been listed"),
        ({}, [step("labels", neighbours=[])], "one neighbourhood for each node"),
        ({}, [step(rows=[["enter", 1, "10"]])], "row 1 (enter): a set holds a node that the instance lacks"),
        ({}, [step(rows=[["enter", 1, "3"]])], "neither some customers nor the depot alone"),
        ({}, [step(rows=[["enter", 1, "0"]])], "neither some customers nor the depot alone"),
        ({}, [step(rows=[["path", -1, [0, 2, 3, 0]]])], "a feasible route may drive this path"),
        ({}, [step(rows=[["path", -1, [3, 2, 3]]])], "not distinct customers"),
        ({}, [step(rows=[["path", 1, [1, 2, 3]]])], "wrong sign"),
        ({}, [step(rows=[["branch", 1, 0]])], "no branch at that depth"),
        ({}, [{"branch": [], "at": 5}, step(rows=[["branch", 99, 0]])], "wrong sign"),
        ({}, [{"branch": [], "at": -5}, step(), step(rows=[["branch", -99, 0]])], "wrong sign"),
        ({}, [step(rows=[["rank1", -1, [1, 2], [1, 1], 2, None]])], "no row on arcs"),
        ({}, [step("labels", rows=[["rank1", 80, [1, 2], [1, 1], 2, None]])], "wrong sign"),
        ({}, [step("labels", rows=[["rank1", -1, [1, 2], [1], 2, None]])], "each member needs a multiplier"),
        ({}, [step(rows=[["enter", 2**62, "2"]] * 4)], "too large for 64-bit"),
        ({}, [step("labels", rows=[["enter", 2**59 - 99, "2"]])], "too large for 64-bit"),
    ],
)
def test_rejections_name_the_line_and_the_reason(verify, changes, tree, reason):
    result = verify(header(STREET, 80, BEST) | changes, *tree)
    assert (result.valid, result.status, result.lower_bound, result.routes) == (False, "unknown", None, [])
    assert reason in result.violations[0]


def test_only_a_branch_at_zero_makes_its_arcs_unusable(verify):
    never_entered = step(rows=[["enter", 1000, "8"]])
    assert verify(header(STREET, 80), {"branch": [["7", "8"]], "at": 0}, never_entered, step()).valid
    result = verify(header(STREET, 80), {"branch": [["7", "8"]], "at": 1}, never_entered, step())
    assert result.violations[0].startswith("Line 3: the duals fall short")


def test_the_conventions_come_from_the_proof_and_are_stated(verify):
    own = vrpkit.read(STREET, max_vehicles=1)
    subject = vrpkit.read(STREET, rounding="ceil", customers=2, vehicles=2)
    proof = (
        header(subject, 60, [[1], [2]]),
        step(rows=[[kind, 10, at] for kind in ("enter", "leave") for at in "14"]),
    )
    result = verify(*proof, instance=own)
    assert (result.status, result.rounding, result.fleet_size, result.customers) == ("optimal", "ceil", 2, 2)
    assert result.differences == [
        "The proof is for rounding ceil, but the instance itself has rounding none.",
        "The proof is for exactly 2 routes, but the instance itself has at most 1 route.",
        "The proof is for 2 customers, but the instance itself has 3 customers.",
    ]
    assert verify(*proof, instance=own, rounding="ceil", customers=2, vehicles=2).valid
    for option in ({"rounding": "none"}, {"customers": 3}, {"vehicles": 3}, {"max_vehicles": 2}):
        assert "but you asked for" in verify(*proof, instance=own, **option).violations[0]
    assert verify(header(STREET, 80, BEST), step(), instance=own).fleet_rule == "free"
    assert "has 2" in verify(header(STREET, 0), instance=subject).violations[0]


def test_a_file_whose_own_rounding_is_unsupported(tmp_path):
    scaled = tmp_path / "scaled.vrp"
    scaled.write_text(STORED_INSTANCE.read_text().replace("CAPACITY", "SCALE : 100\nCAPACITY"))
    result = vrpkit.verify(scaled, STORED_PROOF)
    assert result.valid and "one that vrpkit lacks" in result.differences[0]


def test_an_instance_that_can_have_no_proof(verify):
    uncertain = vrpkit.read(STREET, demand="poisson")
    with pytest.raises(vrpkit.InputError, match="uncertain customers or demands"):
        verify(header(uncertain, 80), step(), instance=uncertain)


def test_the_stored_proof_of_version_1_still_holds():
    result = vrpkit.verify(STORED_INSTANCE, STORED_PROOF)
    assert (result.status, result.lower_bound, result.tolerance) == (
        "optimal",
        load(STORED_PROOF)[0]["bound"],
        0,
    )


def test_warming_up_leaves_nothing_to_compile():
    kernels = [labels.extend, labels.list_routes, labels.cost_routes]
    compile_kernels()
    assert all(len(kernel.signatures) == 1 for kernel in kernels)
    assert vrpkit.verify(STORED_INSTANCE, STORED_PROOF).valid
    assert all(len(kernel.signatures) == 1 for kernel in kernels)


def test_verifying_loads_no_solver():
    program = "import sys, vrpkit; assert vrpkit.verify(*sys.argv[1:]).valid; print(*sys.modules)"
    command = [sys.executable, "-c", program, STORED_INSTANCE, STORED_PROOF]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    packages = {name.split(".")[1] for name in modules if name.startswith("vrpkit.")}
    readers = {"formats", "navigation"}
    assert packages == {"api", "errors", "generators", "model", "proof", "rules", "runtime", *readers}
    assert "mip" not in modules


def test_the_command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "street.json", street())
    save(tmp_path / "good", [header(vrpkit.read(STREET, vehicles=2), 80, BEST), step(), END])
    save(tmp_path / "bad", [header(STREET, 81), step(), END])
    session = Session()

    def run(line):
        with pytest.raises(SystemExit) as ending:
            app(["verify", "street.json", *line.split()], obj=session)
        return ending.value.code, *capfd.readouterr()

    code, out, _ = run("good -o plan.sol")
    assert code == 0 and "optimal: no plan costs less than 80" in out and "itself has a free fleet" in out
    assert vrpkit.check("street.json", "plan.sol").cost == 80
    code, out, err = run("good --json --quiet")
    assert (code, json.loads(out)["valid"], json.loads(out)["lower_bound"], err) == (0, True, 80, "")
    code, out, _ = run("bad")
    assert code == 1 and "Line 2: the duals fall short" in out and "Proven" not in out
    code, out, _ = run("good --vehicles 3 --json")
    assert (code, json.loads(out)["valid"], json.loads(out)["lower_bound"]) == (1, False, None)
    code, out, err = run("street.json")
    assert (code, out) == (2, "") and "street.json is no proof" in err
    monkeypatch.setattr(Tree, "follow", lambda tree, _: (tree._budget.interrupt(), tree._spend(0)))
    assert run("good")[:2] == (130, "")
