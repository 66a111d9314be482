"""All that the API reference shows has a numpydoc docstring that fits its signature."""

import dataclasses
import inspect
import re
from operator import attrgetter
from pathlib import Path
from types import FunctionType

import pytest

import geonb
from docs.tooling.site_reference import package_of, page_names, public

PAGES = page_names((Path(__file__).parents[1] / "mkdocs.yml").read_text(encoding="utf-8"))

# The functions that most users call.
WITH_EXAMPLES = {
    "io": "read_segy write_segy read_las write_las read_table read_grid write_grid read_horizons save load",
    "wells": "tie",
    "inversion": "background blocky elastic bayesian stochastic",
    "geostat": "Variogram simulate",
    "imaging": "velocity_spectrum pick migrate velocity_continuation",
    "basement": "gravity magnetic invert",
    "flowunits": "from_core electrofacies fit from_seismic",
    "synthetic": "demo_field",
}


def sections(docstring):
    """The text under each heading."""
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring or "") + "\n")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names that head an indented description."""
    headings = re.findall(r"(?m)^(\S.*)\n +\S", section)
    return [name.strip(" *\\") for heading in headings for name in heading.partition(":")[0].split(",")]


def parameter_faults(function, documented, *, method=False):
    names = list(inspect.signature(function).parameters)[method:]
    missing = [f"{name} is not described" for name in names if name not in documented and name[0] != "_"]
    # What a catch-all takes may be listed by name.
    takes_any = any(one.kind is one.VAR_KEYWORD for one in inspect.signature(function).parameters.values())
    return missing + [f"{name} is no parameter" for name in documented if name not in names and not takes_any]


def function_faults(function, *, method=False):
    if not (docstring := inspect.getdoc(function)):
        return ["no docstring"]
    found = sections(docstring)
    faults = parameter_faults(function, entries(found.get("Parameters", "")), method=method)
    returns = inspect.signature(function).return_annotation not in (None, "None")
    return faults + ["no Returns"] * (returns and not found.keys() & {"Returns", "Yields"})


def class_faults(kind):
    """Of the class, whose Parameters are its constructor's, and of each public method and property."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("geonb")]
    found = sections(kind.__doc__) | sections(kind.__init__.__doc__)
    documented = entries(found.get("Parameters", ""))
    faults = ["no docstring"] * (not kind.__doc__)
    if dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
        fields = inspect.signature(kind).parameters
        # A field may be described as an attribute, or by the base class that declares it.
        texts = (sections(base.__doc__).get(one, "") for base in ours for one in ("Parameters", "Attributes"))
        documented += [name for text in texts for name in entries(text) if name in fields]
        faults += parameter_faults(kind, documented)
    elif inspect.isfunction(kind.__init__):
        # The constructor as it is written: a dashboard's generated signature spells out its stage's parameters.
        written = FunctionType(kind.__init__.__code__, {}, closure=kind.__init__.__closure__)
        faults += parameter_faults(written, documented, method=True)
    for name in sorted({name for base in ours for name in vars(base) if not name.startswith("_")}):
        member, own = inspect.getattr_static(kind, name), []
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            own = function_faults(getattr(kind, name), method=inspect.isfunction(member))
        elif isinstance(member, property) and not inspect.getdoc(member):
            own = ["no docstring"]
        faults += [f"{name}: {fault}" for fault in own]
    return faults


@pytest.mark.parametrize("page", PAGES)
def test_every_parameter_and_result_is_described(page):
    faults = {
        name: class_faults(thing) if inspect.isclass(thing) else function_faults(thing)
        for name, thing in public(package_of(page)).items()
    }
    lines = [f"{name}: {'; '.join(own)}" for name, own in faults.items() if own]
    assert not lines, "\n".join(lines)


@pytest.mark.parametrize("package", WITH_EXAMPLES)
def test_the_main_functions_have_examples(package):
    docstrings = {
        name: inspect.getdoc(attrgetter(f"{package}.{name}")(geonb))
        for name in WITH_EXAMPLES[package].split()
    }
    assert not [name for name, text in docstrings.items() if ">>>" not in sections(text).get("Examples", "")]


def test_a_docstring_that_does_not_fit_is_found():
    def function(depth, top, base, *, step=1) -> float:
        """Summary.

        Parameters
        ----------
        top, base
            In m.
        step
        height
            In m.
        """

    wanted = ["depth is not described", "step is not described", "height is no parameter", "no Returns"]
    assert function_faults(function) == wanted
