"""What version 1 promises: `contract.txt` may gain lines, by `make contract`, but lose none."""

import inspect
import typing
from pathlib import Path

import rfdb
from docs import api, reference
from rfdb.receiver.crust.answer.doubts import KINDS
from rfdb.settings.registry import PARAMETERS, PRESETS
from rfdb.stages.pipeline import stages
from rfdb.study.exporting import EXPORTS

CONTRACT = Path(__file__).with_name("contract.txt")


def parameters(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.kind == each.VAR_KEYWORD:
            (keywords,) = typing.get_args(each.annotation)
            yield from (f"{name} keyword {key}" for key in keywords.__annotations__)
        elif each.kind == each.KEYWORD_ONLY:
            yield f"{name} keyword {each.name}{default}"
        elif each.name != "self":
            yield f"{name} argument {place} {each.name}{default}"


def promises():
    for name in rfdb.__all__:
        thing = getattr(rfdb, name)
        yield from [f"rfdb.{name}"] if "Error" in name else parameters(f"rfdb.{name}", thing)
    for name, verb in api.verbs().items():
        yield from parameters(f"Study.{name}", verb)
    for name, (_, fields) in api.returned_fields().items():
        yield from (f"returned {name}.{field}" for field in fields)
    for name, command in reference.commands().items():
        for place, each in enumerate(command.params):
            yield from (f"{name} {x}" for x in reference.flags(each) or [f"{place} {each.name}"])
    for name, setting in PARAMETERS.items():
        yield f"setting {name}"
        yield from (f"setting {name}={choice}" for choice in setting.choices or ())
    yield from (f"preset {name}" for name in PRESETS)
    yield from (f"export {name}" for name in EXPORTS)
    yield from (f"redo {stage.name}" for stage in stages())
    yield from (f"doubt {code}" for code in KINDS)
    for view, columns in reference.view_columns().items():
        yield from (f"view {view}.{column}" for column in columns)


def promised():
    return set(CONTRACT.read_text("utf-8").splitlines())


def test_no_promise_is_broken():
    assert sorted(promised() - set(promises())) == []


def test_no_python_name_is_public_by_accident():
    names = {line for line in promises() if " " not in line}
    assert sorted(names - promised()) == [], "make it private, or run `make contract`"
    assert Path(rfdb.__file__).with_name("py.typed").exists()


def test_every_command_is_a_verb_of_study():
    assert {name.split()[1] for name in reference.commands()} <= api.verbs().keys()


def test_the_version_is_the_one_to_cite():
    citation = CONTRACT.parents[1] / "CITATION.cff"
    assert f"\nversion: {rfdb.__version__}\n" in citation.read_text("utf-8")


if __name__ == "__main__":
    CONTRACT.write_text("\n".join(sorted(promised() | set(promises()))) + "\n", "utf-8")
