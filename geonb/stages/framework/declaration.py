"""A stage, as it is declared once for the chapter, the dashboard and the commands."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module, resources
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geonb._core.errors import InputError, quietly
from geonb._core.spelling import suggest
from geonb.model.quantities import Quantity
from geonb.stages.framework.discovery import declared_stages
from geonb.stages.framework.files import File
from geonb.stages.framework.parameters import Parameter, Rename

if TYPE_CHECKING:
    from geonb.stages.framework.steps import Step

# What every chapter takes beside its stage's parameters: the folder that it writes to.
OUTPUT = "output"


@dataclass(frozen=True)
class Takes:
    """An earlier stage's ``result.nc`` that a parameter accepts.

    Parameters
    ----------
    parameter
        The name of that parameter.
    sources
        The stages whose result serves, the best first.
    fits
        The parameter whose data the result must lie on.
    """

    parameter: str
    sources: tuple[str, ...]
    fits: str = "seismic"


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """One computation from files to a scored result: the ``STAGE`` of ``geonb/stages/NAME/stage.py``.

    The rest of that folder is imported when it is needed: ``steps.py`` lists ``STEPS``, ``needs.py`` may have
    `propose`, and ``takes.py`` has `misfit` if the stage takes earlier results.

    Parameters
    ----------
    name
        That of its chapter and its route. A hyphen in it is an underscore in its modules' names.
    number
        Its place among the stages, which run in that order.
    title
        The heading of its dashboard.
    question
        The heading of its chapter.
    parameters
        In the order in which the chapter lists them.
    needs
        What it needs to run on the user's files: one parameter of each group. With none of them it runs on the
        demo field.
    takes
        The earlier results that it accepts.
    quantities
        The labels and display units of its own variables, by name.
    effort
        Roughly how long it takes beside the others, from 1 up. Longer stages are started first.
    rule
        A check of the parameters together, which raises `geonb.InputError`.
    """

    name: str
    number: int
    title: str
    question: str
    parameters: Sequence[Parameter]
    needs: Sequence[tuple[str, ...]] = ()
    takes: Sequence[Takes] = ()
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    effort: int = 1
    rule: Callable[[dict[str, Any]], object] | None = None

    def __repr__(self) -> str:
        return f"<Stage {self.name}: {self.question}>"

    def __contains__(self, name: object) -> bool:
        return name in self.defaults

    def __getitem__(self, name: str) -> Parameter:
        if name not in self:
            raise unknown_parameter(name, [self])
        return next(one for one in self.parameters if one.name == name)

    @property
    def module(self) -> str:
        """The name of its package in `geonb.stages`, and of its dashboard's module in `geonb.widgets`."""
        return self.name.replace("-", "_")

    @property
    def notebook(self) -> Path:
        """Its chapter."""
        return Path(str(resources.files("geonb.notebooks") / f"{self.name}.ipynb"))

    @property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's default, by its name."""
        return {one.name: one.default for one in self.parameters}

    @property
    def steps(self) -> "dict[str, Step]":
        """Its steps by name, each after those that it depends on."""
        return {one.name: one for one in self._part("steps").STEPS}

    def check(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse a wrong name, type or range. No file is opened.

        Parameters
        ----------
        parameters
            Some of the stage's, by name.

        Returns
        -------
        The same parameters, as the steps take them.
        """
        checked = {name: self[name].check(value) for name, value in parameters.items()}
        if self.rule is not None:
            self.rule(self.defaults | checked)
        return checked

    def on_demo(self, parameters: Mapping[str, Any]) -> bool:
        """Tell whether the stage would run on the demo field.

        Parameters
        ----------
        parameters
            Those that are given.

        Returns
        -------
        True if they name none of the data that it needs.
        """
        return bool(self.needs) and all(
            parameters.get(name) is None for group in self.needs for name in group
        )

    def lacks(self, parameters: Mapping[str, Any]) -> str:
        """Say what is missing to run the stage on the user's files.

        Parameters
        ----------
        parameters
            Those that are given. A file within another's entry counts, such as a well's own core.

        Returns
        -------
        Words such as "seismic and wells"; empty if nothing is missing.
        """
        given = {name for name, value in parameters.items() if value is not None}
        given |= {role for _, role, _ in self.files(parameters)}
        return " and ".join(" or ".join(group) for group in self.needs if not given & set(group))

    def files(self, parameters: Mapping[str, Any]) -> list[tuple[File, str, str]]:
        """List the texts that name files, or patterns of them.

        Parameters
        ----------
        parameters
            Those that are given.

        Returns
        -------
        For each, its parameter, its role such as "checkshots", and the text.
        """
        found: list[tuple[File, str, str]] = []
        for one in self.parameters:
            if isinstance(one, File):

                def note(role: str, text: str, parameter: File = one) -> str:
                    found.append((parameter, role, text))
                    return text

                one.with_files(parameters.get(one.name), note)
        return found

    def with_files(self, parameters: Mapping[str, Any], rename: Rename) -> dict[str, Any]:
        """Replace each text that names files.

        Parameters
        ----------
        parameters
            Those that are given.
        rename
            Takes a file's role and the text, and returns the text to put in its place.

        Returns
        -------
        A copy of the parameters.
        """
        return {name: self[name].with_files(value, rename) for name, value in parameters.items()}

    def demo_files(self) -> dict[Path, str]:
        """List the files of the demo field that the stage reads, and write any that are missing.

        Returns
        -------
        The parameter that each stands in for, by its path.
        """
        from geonb.synthetic import demo_field

        demo = demo_field()
        own = {one.name: one.demo(demo) for one in self.parameters if isinstance(one, File) and one.demo}
        return {path: name for name, paths in own.items() for path in paths if path is not None}

    def propose(self, proposal: Any, data: Any, asking: Any) -> None:
        """Choose the stage's parameters from a folder's files, for the home page.

        Parameters
        ----------
        proposal
            A `geonb.stages.inventory.Proposal`, which gets the parameters or what the folder lacks.
        data
            The files by what they hold, and the wells.
        asking
            Gives the user's answer to each choice, and records the question for the page.
        """
        if find_spec(f"geonb.stages.{self.module}.needs"):
            self._part("needs").propose(proposal, data, asking)
        elif self.needs:
            proposal.lacks.append(f"A study file that names its {self.lacks({})}.")

    def misfit(self, parameters: Mapping[str, Any], result: Path) -> str:
        """Test whether an earlier stage's result fits the data that the parameters name.

        Parameters
        ----------
        parameters
            Those that are given.
        result
            The earlier ``result.nc``.

        Returns
        -------
        Why it does not, as a clause; empty if it does.
        """
        for one in self.takes:
            if parameters.get(one.fits) is None and not self.on_demo(parameters):
                return f"there is no {one.fits} to use it on"
        try:
            with quietly():
                return str(self._part("takes").misfit(parameters, result))
        except InputError as error:
            return f"it could not be compared with the {self.takes[0].fits} ({error})"

    def _part(self, name: str) -> Any:
        return import_module(f"geonb.stages.{self.module}.{name}")


def unknown_parameter(name: object, stages: Collection[Stage], others: Collection[str] = ()) -> InputError:
    """The refusal of a name that none of these `stages` has. The `others` would be valid there too."""
    every = declared_stages()
    place = f" in {' or '.join(stage.name for stage in stages)}" * (len(stages) < len(every))
    owners = " and ".join(stage.name for stage in every if name in stage)
    advice = suggest(name, dict.fromkeys([*(key for stage in stages for key in stage.defaults), *others]))
    if len(stages) > 1:
        advice = advice.partition("The choices are")[0] + "`geonb run CHAPTER --help` lists them."
    return InputError(
        f"There is no parameter {name!r}{place}. {owners and f'It belongs to {owners}. '}{advice}"
    )
