import pytest

from rfdb.formats.identify import read_content


def read(name, heading, cell):
    text = f"lat1,lon1,lat2,lon2,{heading},velocity\n36.699,-119.312,37.140,-118.774,{cell},3.23"
    return read_content(text.encode(), name)


@pytest.mark.parametrize(
    ("name", "heading", "cell"),
    [
        ("paths_8s.csv", "t", 21.3),
        ("paths_8s.csv", "T", 8),
        ("paths.csv", "T (s)", 8),
        ("paths.csv", "freq (mHz)", 125),
        ("paths.csv", "f", 0.125),
        ("paths_5-40s.csv", "period", 8),
    ],
)
def test_the_period_is_found(name, heading, cell):
    assert [each.period_s for each in read(name, heading, cell).velocities] == [8]


@pytest.mark.parametrize(
    ("name", "heading", "cell"),
    [("paths.csv", "t", 21.3), ("paths_8s.csv", "t", 12), ("paths_8s.csv", "centre period", 9)],
)
def test_a_period_that_is_not_certain_is_refused_by_its_column(name, heading, cell):
    found = read(name, heading, cell)
    assert not found.velocities and f"'{heading}'" in found.problems[0][1]


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [
        ("mode", 0, 1),
        ("component", "ZZ", "TT"),
        ("kind", "phase", "Group"),
        ("flag", "ok", "rejected"),
        ("outlier", "no", "yes"),
    ],
)
def test_only_accepted_fundamental_rayleigh_phase_velocities_are_used(heading, kept, other):
    rows = f"{kept},3.3\n36,-119,37,-118,{other}"
    assert [each.phase_km_s for each in read("8s.csv", heading, rows).velocities] == [3.3]


@pytest.mark.parametrize(("kind", "message"), [("group", "group velocities"), ("Love", "Love")])
def test_a_heading_may_name_another_kind_of_velocity(kind, message):
    text = f"lat1,lon1,lat2,lon2,period,velocity ({kind})\n36,-119,37,-118,8,3.2"
    found = read_content(text.encode(), "t.csv")
    assert not found.velocities and message in found.problems[0][1]


@pytest.mark.parametrize(("cell", "error_km_s"), [(0.02, 0.02), (-1, None), (999, None)])
def test_a_placeholder_is_no_error(cell, error_km_s):
    assert read("8s.csv", "error", cell).velocities[0].phase_err_km_s == error_km_s


def test_a_unit_may_be_headed_in_words():
    assert read("8s.csv", "Phase Err Km S", 0.02).velocities[0].phase_err_km_s == 0.02


@pytest.mark.parametrize(("folder", "n_read"), [("love", 0), ("group_vel", 0), ("our_group", 1)])
def test_a_folder_may_name_another_kind_of_velocity(folder, n_read):
    text = b"lat1,lon1,lat2,lon2,velocity\n36,-119,37,-118,3.2"
    assert len(read_content(text, "8s.csv", path=f"{folder}/8s.csv").velocities) == n_read
