"""A stage's parameters, as ``geonb run CHAPTER --help`` lists them."""

import textwrap

from geonb.stages import Choice, File, Parameter, Stage
from geonb.stages.framework.parameters import either, shown

TYPE_WORDS = {str: "text", float: "number", int: "integer", bool: "true or false", dict: "mapping"}


def describe(stage: Stage, width: int) -> str:
    """The stage's question, and each parameter with its types, default, unit and help."""
    indent = " " * (max(map(len, stage.defaults), default=0) + 4)
    lines = [f"Parameters of {stage.name}: {stage.question}"]
    for one in stage.parameters:
        if one.heading:
            lines += ["", *textwrap.wrap(one.heading, width, initial_indent="  ", subsequent_indent="  ")]
        default = one.default if isinstance(one.default, str | float) else shown(one.default)
        lines.append(f"  {one.name:{len(indent) - 2}}<{_kinds(one)}>  [default: {default}]")
        lines += textwrap.wrap(one.description, width, initial_indent=indent, subsequent_indent=indent)
    return "\n".join(lines)


def _kinds(parameter: Parameter) -> str:
    if isinstance(parameter, Choice):
        return either(list(parameter.options))
    words = TYPE_WORDS | ({str: "file"} if isinstance(parameter, File) else {})
    return either([words.get(kind, kind.__name__) for kind in parameter.types])
