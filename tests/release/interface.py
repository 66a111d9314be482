"""The installed geonb's interface as plain data, and what keeps a call written for a release from working."""

import ast
import contextlib
import functools
import inspect
import io
import json
import pkgutil
import re
import sys
import textwrap
import typing
from importlib import import_module
from unittest import mock

import yaml

# A name that is not called: a constant, a module, a field or a property.
VALUE = None


def signature(function, *, method=False):
    """The parameters as they are written in a ``def``, without annotations."""
    parameters = list(inspect.signature(function).parameters.values())[method:]
    words = []
    for one, following in zip(parameters, [*parameters[1:], None], strict=False):
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        words.append(stars + one.name + ("" if one.default is one.empty else f"={_literal(one.default)}"))
        if one.kind is one.POSITIONAL_ONLY and (following is None or following.kind is not one.kind):
            words.append("/")
    return words


def _literal(default):
    if isinstance(default, float) and default.is_integer() and abs(default) < 1e15:
        return repr(int(default))
    return default.__name__ if inspect.isroutine(default) or inspect.isclass(default) else repr(default)


def _parsed(words):
    """The names by position, the names that may be keywords, each name's default, and the catch-alls."""
    names = [word.partition("=")[0] for word in words]
    star = next((n for n, name in enumerate(names) if name.startswith("*")), len(names))
    defaults = {
        name: word[len(name) + 1 :] for name, word in zip(names, words, strict=True) if name.isidentifier()
    }
    keywords = [name for name in names[names.index("/") if "/" in names else 0 :] if name in defaults]
    catch_alls = {name.count("*") * "*" for name in names if name.strip("*/") and name not in defaults}
    return [name for name in names[:star] if name != "/"], keywords, defaults, catch_alls


def breaks(old, new):
    """Why a call that fitted the signature `old` could fail under `new`, or mean something else.

    A name that only a ``**`` would take counts as gone, since nothing shows that it is used.
    """
    if old is VALUE or new is VALUE:
        return [] if old == new else ["is no longer called" if new is VALUE else "must now be called"]
    order, keywords, defaults, catch_alls = _parsed(old)
    new_order, new_keywords, new_defaults, new_catch_alls = _parsed(new)
    found = [f"{name} is gone" for name in keywords if name not in new_keywords]
    found += [
        f"{name} is not at position {n}"
        for n, name in enumerate(order)
        if n >= len(new_order) or (name in keywords and new_order[n] != name)
    ]
    renamed = {now: then for then, now in zip(order, new_order, strict=False) if then not in keywords}
    for name, default in new_defaults.items():
        before = defaults.get(renamed.get(name, name))
        if before and before != default:
            found.append(f"{name} was {before} by default, and is {default or 'required'}")
        elif before is None and not default:
            found.append(f"{name} is new and required")
    if "*" in catch_alls and len(new_order) > len(order):
        found.append(f"{new_order[len(order)]} takes an argument that went to *")
    return found + [f"{stars} is gone" for stars in sorted(catch_alls - new_catch_alls)]


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] == "geonb"


def described(thing):
    """The signature of a function or a class; `VALUE` for anything else."""
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return []
    return signature(thing) if callable(thing) else VALUE


@functools.cache
def members(kind):
    """The public methods, properties, fields and attributes that geonb gives a class."""
    found = {}
    for base in filter(is_ours, reversed(kind.__mro__)):
        found |= dict.fromkeys([*inspect.get_annotations(base), *_assigned(base), *vars(base)], VALUE)
    for name in found:
        member = inspect.getattr_static(kind, name, None)
        if not name.startswith("_") and isinstance(member, classmethod | staticmethod):
            found[name] = signature(getattr(kind, name))
        elif not name.startswith("_") and inspect.isfunction(member):
            found[name] = signature(member, method=True)
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def _assigned(kind):
    """The attributes that a class's methods set on ``self``."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(kind)))
    except OSError:  # A generated class.
        return []
    stores = (n for n in ast.walk(tree) if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store))
    return [node.attr for node in stores if ast.unparse(node.value) == "self"]


def instance_class(thing):
    """The class of geonb's whose instance a call of `thing` gives, if any."""
    if inspect.isclass(thing):
        return thing if is_ours(thing) else None
    returned = getattr(thing, "__annotations__", {}).get("return")
    if isinstance(returned, str):
        returned = inspect.unwrap(thing).__globals__.get(returned.removesuffix(" | None"))
    kinds = typing.get_args(returned) if type(None) in typing.get_args(returned) else [returned]
    return next((kind for kind in kinds if inspect.isclass(kind) and is_ours(kind)), None)


def public_names(module):
    """Those of ``__all__``, or else the functions and classes that the module defines."""
    if hasattr(module, "__all__"):
        return sorted(module.__all__)
    own = (
        name for name, thing in vars(module).items() if getattr(thing, "__module__", "") == module.__name__
    )
    return sorted(name for name in own if not name.startswith("_"))


def public_modules(pages, chapters):
    """The public names of each module that the API reference has `pages` for, and of those that chapters import."""
    names = ["geonb" if page == "geonb" else f"geonb.{page}" for page in pages if page != "widgets"]
    workflows = pkgutil.iter_modules(import_module("geonb.workflow").__path__)
    names += [f"geonb.workflow.{one.name}" for one in workflows if not one.name.startswith("_")]
    found = {name: public_names(import_module(name)) for name in [*names, "geonb.widgets.light"]}
    return found | {dashboard_module(chapter): ["Dashboard"] for chapter in chapters}


def dashboard_module(chapter):
    return f"geonb.widgets.{chapter.replace('-', '_')}"


def module_interface(name, names):
    """Each of `names` that a module has. ``NAME().MEMBER`` is a member of what a class or a function gives."""
    module, found = import_module(name), {}
    for one in (one for one in names if hasattr(module, one)):
        thing = getattr(module, one)
        found[one] = described(thing)
        if callable(thing) and (kind := instance_class(thing)):
            # An attribute may also come from a library's base class.
            inherited = (f"{one}().{member}" for member in dir(kind))
            found |= dict.fromkeys((member for member in inherited if member in names), VALUE)
            found |= {f"{one}().{member}": words for member, words in members(kind).items()}
    return found


def help_text(*words):
    """What ``geonb WORDS --help`` prints."""
    with (
        mock.patch.object(sys, "argv", ["geonb", *words, "--help"]),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.suppress(SystemExit),
    ):
        import_module("geonb.cli").main()
    return printed.getvalue()


def _entries(text, heading):
    """The entries under a heading of a help text, each on one line."""
    section = re.search(rf"(?ms)^{heading}[^\n]*\n(.*?)(?=^\S|\Z)", text)
    entries = re.split(r"(?m)^ {2}(?=\S)", section[1])[1:] if section else []
    return [re.sub(r"\s*\n\s*", "  ", entry.strip()) for entry in entries]


def _default(entry):
    found = re.search(r"\[default:\s+(.*?)(?:;[^\]]*)?\](?:\s|$)", entry)
    return found and yaml.safe_load(found[1])


def commands():
    return [entry.split()[0] for entry in _entries(help_text(), "Commands")]


def command_interface(*words):
    """A command's arguments in order, and for each spelling of each flag its value, if it takes one, and default."""
    text = help_text(*words)
    arguments = _entries(text, "Arguments")
    found = {
        f"argument {n}": {"required": "required]" in entry, "default": _default(entry)}
        for n, entry in enumerate(arguments)
    }
    for entry in _entries(text, "Options"):
        spelling = entry.split("  ")[0].replace(",", " ").split()
        flags = [word for word in spelling if word.startswith("-")]
        values = len(spelling) - len(flags)
        found |= {
            flag: {"values": values, "required": "required]" in entry, "default": _default(entry)}
            for flag in flags
        }
    return found


def parameters_in_help(chapter):
    """The defaults that ``geonb run CHAPTER --help`` states."""
    entries = _entries(help_text("run", chapter), f"Parameters of {chapter}")
    return {entry.split()[0]: _default(entry) for entry in entries if "[default:" in entry}


def code_cells(notebook):
    """Each code cell's source and tags."""
    cells = json.loads(notebook.read_bytes())["cells"]
    return [("".join(c["source"]), c["metadata"].get("tags", [])) for c in cells if c["cell_type"] == "code"]


def parameters_in_cell(notebook):
    """The defaults that a chapter's ``parameters`` cell sets."""
    names = {}
    exec(next(source for source, tags in code_cells(notebook) if "parameters" in tags), {}, names)
    return {name: value for name, value in names.items() if not name.startswith("_")}
