"""The commands and their options. Each imports what it needs when called, so that ``--help`` is instant."""

import sys
import warnings
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated, Any

import typer

import geonb
from geonb._core.errors import DataWarning, InputError
from geonb.cli.options import (
    PARAMETER_FLAGS,
    NoBrowser,
    Pairs,
    ParameterFile,
    Scheduler,
    WithChapterHelp,
    WithPairs,
    Workers,
    read_options,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geonb {geonb.__version__}")
        raise typer.Exit


@app.callback()
def _geonb(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From SEG-Y and LAS files to rock properties, with error bars."""


@app.command(cls=WithChapterHelp)
def run(
    chapters: Annotated[
        list[str] | None,
        typer.Argument(metavar="CHAPTER", help="Any of those below. All, if none is named."),
    ] = None,
    pairs: Pairs = None,
    file: ParameterFile = None,
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="OUT", help="Each chapter writes to OUT/CHAPTER.")
    ] = Path("out"),
    jobs: Annotated[
        int | None,
        typer.Option(
            "-j", "--jobs", min=1, metavar="N", help="Run at most N chapters at once; by default one a core."
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run chapters to reports, results, exports and OUT/index.html.

    With no parameters they run on the demo field. `geonb run CHAPTER --help` lists a chapter's parameters. On
    your own files:

    \b
      geonb run impedance -p seismic line.sgy -p wells A-1.las -p at "{iline: 1177}"
      geonb run -f study.yaml
    """
    from geonb.cli.terminal import Terminal
    from geonb.runner.plan import plan_command
    from geonb.runner.run import run_plan

    plan = plan_command(chapters, pairs or [], file)
    terminal = Terminal(several=len(plan.settings) > 1)
    run_plan(plan, out, terminal, jobs=jobs, workers=workers, scheduler=scheduler)


@app.command(cls=WithPairs)
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="SEG-Y, or a Zarr store or NetCDF file.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A name that ends in .zarr, .nc or .sgy.")],
    pairs: Annotated[
        list[str] | None,
        typer.Option(
            *PARAMETER_FLAGS,
            metavar="NAME VALUE",
            help="An argument of read_segy, such as chunks or header_bytes; or a store's variable.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Convert SEG-Y to Zarr or NetCDF, and back, with every header kept.

    Any size will do. If it is interrupted, the same command goes on from where it stopped.

    \b
      geonb convert cube.sgy cube.zarr -p header_bytes "{iline: 9, xline: 21}"
      geonb convert result.zarr impedance.sgy -p variable impedance
    """
    from geonb.chunked.cluster import on_cluster

    options = read_options(pairs or [], [*(geonb.read_segy.__kwdefaults__ or ()), "variable", "columns"])
    with on_cluster(workers, scheduler):
        geonb.io.convert(source, target, **options)
    typer.echo(target)


@app.command()
def lab(
    folder: Annotated[Path, typer.Argument(help="Where the chapters go and JupyterLab starts.")] = Path(),
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="JupyterLab's port.")
    ] = None,
    no_browser: NoBrowser = False,
    allow_root: Annotated[
        bool, typer.Option("--allow-root", help="Let JupyterLab run as root, as in a container.")
    ] = False,
) -> None:
    """Copy the chapters and examples to a folder and open JupyterLab.

    A notebook that is already there is left as it is.
    """
    from geonb.runner.lab import copy_chapters, open_lab

    copy_chapters(folder, typer.echo)
    open_lab(folder, port, browser=not no_browser, allow_root=allow_root)


@app.command(cls=WithChapterHelp)
def serve(
    folder: Annotated[
        Path | None, typer.Argument(help="The folder of your files. With none, the demo field.")
    ] = None,
    chapters: Annotated[
        list[str] | None,
        typer.Option("-c", "--chapter", metavar="CHAPTER", help="Serve only this one. Repeat for more."),
    ] = None,
    pairs: Pairs = None,
    file: ParameterFile = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 5006,
    no_browser: NoBrowser = False,
    upload_limit: Annotated[
        int, typer.Option(min=0, metavar="MB", help="The largest file that may be uploaded; 0 for none.")
    ] = 500,
    address: Annotated[
        str, typer.Option(metavar="IP", help="Where to listen. Any but loopback needs a password or --oauth.")
    ] = "127.0.0.1",
    hosts: Annotated[
        list[str] | None,
        typer.Option("--host", metavar="NAME", help="Another name by which browsers reach this server."),
    ] = None,
    password_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Require the password in FILE; or set GEONB_PASSWORD.")
    ] = None,
    ask_password: Annotated[
        bool, typer.Option("--ask-password", help="Require a password typed now.")
    ] = False,
    oauth: Annotated[
        str | None,
        typer.Option(metavar="PROVIDER", help="Log in with github, google, azure, okta and so on."),
    ] = None,
    users: Annotated[
        list[str] | None, typer.Option("--user", metavar="NAME", help="Who --oauth lets in. Repeat for more.")
    ] = None,
) -> None:
    """Open a folder of files in the browser: a home page, and each stage at /CHAPTER.

    Files may also be named as for `geonb run`. Results go to FOLDER/out.
    """
    from geonb.runner.plan import plan_command
    from geonb.runner.study import find_stages, read_parameters
    from geonb.server.access import Access, read_password

    password = read_password(password_file, ask=ask_password)
    access = Access(address, tuple(hosts or ()), password, oauth, tuple(users or ()))
    if folder is None:
        settings = plan_command(chapters, pairs or [], file).settings
    else:
        settings = read_parameters(find_stages(chapters), pairs or [], file)
    home_first = not chapters and (folder is not None or not any(settings.values()))

    from geonb.server.app import serve_dashboards

    serve_dashboards(
        settings,
        port,
        browser=not no_browser,
        folder=folder,
        access=access,
        upload_limit=upload_limit,
        home_first=home_first,
    )


@app.command()
def info(
    file: Annotated[Path, typer.Argument(help="SEG-Y, LAS, a table, a grid or a saved result.")],
) -> None:
    """Say what a file holds and how it was read."""
    typer.echo(geonb.io.describe(file))


def main() -> None:
    """Run the command line. Bad input and warnings about the data are messages, not tracebacks."""
    if isinstance(sys.stdout, TextIOWrapper) and sys.stdout.errors == "strict":
        # Output that is redirected on Windows has a code page, which lacks some units' symbols and files' letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    usual = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
        if issubclass(category, DataWarning):
            return f"Warning: {message}\n"
        return usual(message, category, *place, **more)

    warnings.formatwarning = plain
    try:
        # On Windows Typer would expand "logs/*.las" to several words, even in quotes.
        app(prog_name="geonb", windows_expand_args=False)
    except InputError as error:
        sys.exit(f"Error: {error}")
    finally:
        warnings.formatwarning = usual
