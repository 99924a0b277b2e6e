import re

import pytest

from rfdb import UsageError
from rfdb.settings.registry import PRESETS
from rfdb.settings.values import Settings
from rfdb.study.configuration import resolve_settings, settings_template


@pytest.fixture
def run(tmp_path):
    memory = {}

    def run(file=None, **options):
        nonlocal memory
        if file is not None:
            (tmp_path / "rfdb.toml").write_bytes(file if isinstance(file, bytes) else file.encode())
        settings, memory = resolve_settings(memory, tmp_path, **options)
        return settings

    return run


def test_the_latest_change_to_a_setting_counts(run):
    assert run("[rf]\ngauss_a = 1")["rf.gauss_a"] == 1
    assert run(changes={"rf.gauss_a": "2"})["rf.gauss_a"] == 2
    assert run("[rf]\ngauss_a = 1\nlow_hz = 0.1")["rf.gauss_a"] == 2
    assert run("[rf]\ngauss_a = 3").differences() == ["rf.gauss_a=3"]
    run(changes={"rf.gauss_a": 4, "rf.method": "damped"})
    assert run(reset=True).differences() == ["rf.gauss_a=3"]


def test_a_preset_replaces_the_one_before_it(run):
    run(preset="zhu-kanamori-2000", changes={"qc.max_amplitude": 4})
    settings = run(preset="wang-2013")
    names = "rf.source", "rf.gauss_a", "qc.max_amplitude"
    assert [settings[name] for name in names] == ["own", 0.7, 4]


def test_one_station_can_have_its_own_value(run):
    settings = run('[station."TA.Z16A".rf]\ngauss_a = 1', changes={"KUL:rf.phases": "p,s"})
    assert settings.for_station("TA.Z16A")["rf.gauss_a"] == 1
    assert settings.for_station("KUL")["rf.phases"] == ("P", "S")
    assert settings.for_station("TA.OTHER")["rf.gauss_a"] == 2.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_is_read_as_windows_saves_it(run, encoding):
    assert run("# 30–95°\r\n[rf]\r\ngauss_a = 1\r\n".encode(encoding))["rf.gauss_a"] == 1


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ('The "Kaapvaal"',) * 2,
        ('"A" or "B"',) * 2,
        ("Andes'",) * 2,
        ("'Andes'", "Andes"),
        (None, ""),
    ],
)
def test_a_text_loses_only_the_quotes_around_all_of_it(given, kept):
    assert Settings({"report.title": given})["report.title"] == kept


@pytest.mark.parametrize("given", ["P,S", "'P,S'", "['P', 'S']", '"P","S"'])
def test_a_list_may_be_quoted(given):
    assert Settings({"rf.phases": given})["rf.phases"] == ("P", "S")


def test_the_template_uncommented_gives_the_defaults(run):
    body = settings_template().partition("## For one station")[0]
    assert run(re.sub(r"(?m)^# (?!preset)(\w+ = )", r"\1", body)).differences() == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rf.gauss": 1}, "did you mean rf.gauss_a"),
        ({"rf.gauss_a": "nan"}, "a number from 0.1 to 30"),
        ({"rf.max_spikes": 1.5}, "a whole number"),
        ({"rf.method": "magic"}, "one of iterative"),
        ({"rf.low_hz": 3}, "less than rf.high_hz"),
    ],
)
def test_a_bad_setting_is_explained(changes, words):
    with pytest.raises(UsageError, match=words):
        Settings(changes)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_valid_and_changes_something(name):
    assert Settings(PRESETS[name]).differences()
