"""`from_arrays` follows the labels of data frames and series."""

import io

import numpy as np
import pytest

from vrpkit import InputError, Instance, check

pd = pytest.importorskip("pandas")

NAMES = ["hub", "b", "c", "d"]
POINTS = np.array([[48.1, 11.5], [48.2, 11.6], [48.15, 11.4], [48.0, 11.7]])
DEMANDS = [0, 4, 5, 6]
MATRIX = np.array([[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]])
SHUFFLE = [2, 0, 3, 1]


@pytest.fixture(params=["pandas", "polars"])
def package(request):
    return pytest.importorskip(request.param)


def stops(index=None):
    return pd.DataFrame(
        {"id": NAMES, "lat": POINTS[:, 0], "lon": POINTS[:, 1], "demand": DEMANDS}, index=index
    )


@pytest.mark.parametrize("names", [("lat", "lon"), ("Latitude", "Longitude"), ("stop_lat", "stopLng")])
@pytest.mark.parametrize("step", [1, -1])
def test_lat_and_lon_in_any_order_are_on_the_globe(package, names, step):
    instance = Instance.from_arrays(package.DataFrame(dict(list(zip(names, POINTS.T, strict=True))[::step])))
    assert instance.fingerprint() == Instance.from_arrays(POINTS, metric="great-circle").fingerprint()


def test_a_stated_metric_holds_with_a_warning():
    instance = Instance.from_arrays(stops()[["lat", "lon"]], metric="euclidean")
    assert instance.metric == "euclidean" and "degrees" in instance.warnings[0]


def test_plain_frames_are_arrays(package):
    frame = package.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "q": DEMANDS, "id": NAMES})
    instance = Instance.from_arrays(
        frame[["x", "y"]], frame["q"], ids=frame["id"], distances=package.DataFrame(MATRIX)
    )
    plain = Instance.from_arrays(POINTS, DEMANDS, ids=NAMES, distances=MATRIX)
    assert (instance.fingerprint(), instance.warnings) == (plain.fingerprint(), ())


def test_a_whole_table_is_not_taken_for_coordinates():
    with pytest.raises(InputError, match="Select them"):
        Instance.from_arrays(stops())


@pytest.mark.parametrize("index", [None, NAMES, [10, 30, 20, 5]])
def test_series_are_matched_by_their_index(index):
    frame = stops(index)
    instance = Instance.from_arrays(
        frame[["lat", "lon"]], frame.demand.iloc[SHUFFLE], ids=frame.id.iloc[::-1]
    )
    assert (instance.ids, instance.demands[:, 0].tolist(), instance.warnings) == (tuple(NAMES), DEMANDS, ())


def test_a_sorted_table_keeps_its_rows_together():
    frame = stops().iloc[[0, 3, 1, 2]]
    instance = Instance.from_arrays(frame[["lat", "lon"]], frame.demand)
    assert instance.demands[:, 0].tolist() == [0, 6, 4, 5] and "count rows" in instance.warnings[0]
    named = Instance.from_arrays(frame[["lat", "lon"]], stops().demand, ids=frame.index)
    assert (named.ids, named.demands[:, 0].tolist()) == ((0, 3, 1, 2), [0, 6, 4, 5])
    assert "shuffled index" in named.warnings[0]


@pytest.mark.parametrize("labels", [NAMES, [7, 3, 9, 1], [0, 1, 2, 3]])
@pytest.mark.parametrize("rows", [SHUFFLE, [0, 1, 2, 3]])
def test_a_matrix_is_matched_on_both_sides(package, labels, rows):
    frame = pd.DataFrame(MATRIX, labels, labels).iloc[rows, ::-1]
    for given in (frame, package.read_csv(io.StringIO(frame.to_csv()))):
        assert Instance.from_arrays(distances=given, ids=labels).distances.tolist() == MATRIX.tolist()


def test_labels_on_one_side_hold_for_both(package):
    frame = package.DataFrame({NAMES[node]: MATRIX[SHUFFLE, node] for node in SHUFFLE})
    assert Instance.from_arrays(distances=frame, ids=NAMES).distances.tolist() == MATRIX.tolist()


def test_a_matrix_may_have_spare_stops():
    frame = stops().iloc[[0, 3, 1]]
    instance = Instance.from_arrays(
        frame[["lat", "lon"]], distances=pd.DataFrame(MATRIX, NAMES, NAMES), ids=frame.id
    )
    assert instance.distances.tolist() == MATRIX[np.ix_([0, 3, 1], [0, 3, 1])].tolist()


def test_labels_of_other_stops_are_refused():
    with pytest.raises(InputError, match='differ in "d" and "e"'):
        Instance.from_arrays(stops(NAMES)[["lat", "lon"]], pd.Series(DEMANDS, [*NAMES[:3], "e"]))


def test_windows_follow_their_column_names(package):
    windows = package.DataFrame({"due": [9, 8, 7, 6], "ready": [0, 1, 2, 3]})
    assert Instance.from_arrays(POINTS, windows=windows).windows[1].tolist() == [1, 8]


@pytest.mark.parametrize("demands", [DEMANDS, pd.Series(DEMANDS)])
def test_a_warning_where_only_some_arguments_could_be_matched(demands):
    instance = Instance.from_arrays(stops(NAMES)[["lat", "lon"]].iloc[SHUFFLE], demands, ids=NAMES)
    assert instance.coordinates.tolist() == POINTS.tolist()
    assert "demands must be in that order" in instance.warnings[0]


def test_a_frame_of_visits_is_a_plan_once_it_is_saved(tmp_path):
    instance = Instance.from_arrays(distances=MATRIX, demands=DEMANDS, capacity=10)
    result = check(instance, [[2, 1], [3]])
    with pytest.raises(InputError, match="is a data frame"):
        check(instance, result.to_frame())
    result.to_frame().to_csv(tmp_path / "visits.csv")
    assert check(instance, tmp_path / "visits.csv").cost == result.cost
