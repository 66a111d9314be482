"""A call or a command that was written for a release still means the same. Additions are free."""

import dataclasses
from importlib import import_module
from pathlib import Path

import pytest

from tests.release import interface
from tests.release.records import for_each

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

# Defaults that differ on purpose. The old value is still accepted.
NEW_DEFAULTS = {("geonb.widgets.stochastic", "Dashboard"): {"validate=None": "validate=True"}}


@for_each("api")
def test_every_name_takes_the_calls_that_it_took(release, key, old):
    new = interface.module_interface(key, old)
    problems = [f"{name} is gone" for name in old if name not in new]
    for name in old.keys() & new.keys():
        changed = NEW_DEFAULTS.get((key, name), {})
        words = old[name] and [
            changed[word] if changed.get(word) in (new[name] or ()) else word for word in old[name]
        ]
        problems += [f"{name}: {problem}" for problem in interface.breaks(words, new[name])]
    assert not problems, "\n".join(sorted(problems))


@for_each("api")
def test_every_name_is_still_exported(release, key, old):
    module = import_module(key)
    names = {name for name in old if "." not in name}
    assert names <= set(getattr(module, "__all__", names))


@for_each("commands")
def test_every_argument_and_flag_is_taken_with_its_default(release, key, old):
    new = interface.command_interface(*key.split()[1:])
    assert {flag: new.get(flag) for flag in old} == old
    assert not [flag for flag in new if flag not in old and new[flag]["required"]]


@for_each("parameters")
def test_every_chapter_parameter_keeps_its_default(release, key, old):
    in_cell = interface.parameters_in_cell(NOTEBOOKS / f"{key}.ipynb")
    assert {name: in_cell.get(name, "gone") for name in old} == old
    # The command line sets the output with -o.
    old, in_help = {name: old[name] for name in old if name != "output"}, interface.parameters_in_help(key)
    assert {name: in_help.get(name, "gone") for name in old} == old


@pytest.mark.parametrize(
    ("new", "problem"),
    [
        (lambda a, b=1, *, c=2, **more: 0, None),
        (lambda a=0, b=1.0, c=2, d=3, *, e=4, **more: 0, None),
        (lambda a, b=1, **more: 0, "c is gone"),
        (lambda a, b=1, *, c=2: 0, "** is gone"),
        (lambda a, /, b=1, *, c=2, **more: 0, "a is gone"),
        (lambda a, *, b=1, c=2, **more: 0, "b is not at position 1"),
        (lambda a, d=0, b=1, *, c=2, **more: 0, "b is not at position 1"),
        (lambda a, b=5, *, c=2, **more: 0, "b was 1 by default, and is 5"),
        (lambda a, b=1, *, c, **more: 0, "c was 2 by default, and is required"),
        (lambda a, b=1, *, c=2, d, **more: 0, "d is new and required"),
    ],
)
def test_a_change_of_signature_is_a_break_only_if_an_old_call_would_notice(new, problem):
    old = interface.signature(lambda a, b=1, *, c=2, **more: 0)
    assert interface.breaks(old, interface.signature(new)) == ([problem] if problem else [])


def test_fields_properties_attributes_and_methods_are_all_members():
    @dataclasses.dataclass
    class Sample:
        field: int

        def __post_init__(self):
            self.attribute, self._private = 1, 2

        @property
        def size(self): ...

        def method(self, a, b=1): ...

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(interface, "is_ours", lambda kind: kind is Sample)
        assert interface.members(Sample) == {
            "attribute": None,
            "field": None,
            "method": ["a", "b=1"],
            "size": None,
        }
    assert interface.breaks(["a"], None) == ["is no longer called"]
