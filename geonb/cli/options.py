"""The options that commands share, and the parsing of them that Typer lacks."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geonb._core.errors import InputError

PARAMETER_FLAGS = ("-p", "--parameter")

Pairs = Annotated[
    list[str] | None,
    typer.Option(*PARAMETER_FLAGS, metavar="NAME VALUE", help="Set a chapter's parameter. Repeat for more."),
]
ParameterFile = Annotated[
    Path | None, typer.Option("-f", "--file", metavar="FILE", help="Read parameters from YAML; -p wins.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Print the address without opening it.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Start a Dask cluster of N one-thread processes on this computer."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Join a Dask cluster, such as tcp://host:8786.")
]


class WithPairs(TyperCommand):
    """Typer cannot repeat an option of two values, so ``-p NAME VALUE`` is parsed as two of one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, _spelled_out(args))
        if len(ctx.params.get("pairs") or ()) % 2:  # As after -pNAME or --parameter=NAME.
            raise InputError("-p takes a name, a space and a value: -p seismic line.sgy")
        return rest


def _spelled_out(args: list[str]) -> list[str]:
    words, spelled = iter(args), []
    for word in words:
        spelled.append(word)
        if word in PARAMETER_FLAGS:
            name, value = next(words, None), next(words, None)
            if name is None or value is None or "=" in name:
                raise InputError(f"{word} takes a name, a space and a value: {word} seismic line.sgy")
            spelled += [name, word, value]
    return spelled


def read_options(words: list[str], known: list[str]) -> dict[str, Any]:
    """A reader's keyword arguments. `words` alternate between names and values."""
    from geonb._core.plain_yaml import parse
    from geonb._core.spelling import suggest

    options = {}
    for name, text in zip(words[::2], words[1::2], strict=True):
        if name not in known:
            raise InputError(f"There is no parameter {name!r}. {suggest(name, known)}")
        options[name] = text if name == "variable" else parse(text, f"-p {name} {text}")
    return options


class WithChapterHelp(WithPairs):
    """``--help`` ends with the chapters' names, or with the parameters of those that are named."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        asking = set(ctx.help_option_names)
        if asking & set(args):
            # The command's own parser tells a chapter from an option's value.
            self.named = self.make_parser(ctx).parse_args(_spelled_out(args))[0].get("chapters")
        return super().parse_args(ctx, args)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from geonb.cli.stage_help import describe
        from geonb.stages import get, registered

        if isinstance(named := getattr(self, "named", None), list | tuple) and named:
            for stage in [get(name) for name in dict.fromkeys(named)]:
                formatter.write(f"\n{describe(stage, max(formatter.width, 78))}\n")
        else:
            formatter.write(f"\nChapters: {', '.join(stage.name for stage in registered())}.\n")
