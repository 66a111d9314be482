"""A chapter's parameters cell, as its stage declares it."""

from geonb.stages.framework.declaration import OUTPUT, Stage


def parameters_cell(stage: Stage) -> str:
    """One annotated assignment for each parameter, with its help beside it."""
    lines = []
    for one in stage.parameters:
        annotation = " | ".join([*(kind.__name__ for kind in one.types), *["None"] * one.optional])
        default = f'"{one.default}"' if isinstance(one.default, str) else repr(one.default)
        lines += ["", f"# {one.heading}"] * bool(one.heading)
        lines.append(f"{one.name}: {annotation} = {default}  # {one.description}")
    return "\n".join([*lines, f'{OUTPUT}: str = "out/{stage.name}"']).strip()
