"""What is served: a folder, the demo field or named files, and each stage as a visitor's choices make it.

A visitor's choices travel in the page's address, so the server keeps nothing for a tab but its dashboard.
"""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from geonb import synthetic
from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed, is_within, require_within
from geonb.runner.inputs import leads_into
from geonb.runner.record import RESULT
from geonb.runner.stage_inputs import choose_results
from geonb.server.study import likeliest_study, read_settings, saved_choices
from geonb.stages import File, Stage, registered
from geonb.stages.inventory import NONE, OUT, Asking, Choice, Inventory, Proposal, inventory
from geonb.stages.inventory.placing import placing_answers

_writing_demo = threading.Lock()


@dataclass(frozen=True)
class Offer:
    """An earlier stage's result, for the `parameter` of a later one. It is `taken` unless it was declined."""

    parameter: str
    source: str
    path: str
    key: str
    taken: bool


@dataclass
class Setup:
    """A stage with the parameters that are proposed for it, and the earlier results that it is offered."""

    stage: Stage
    proposal: Proposal
    offers: list[Offer] = field(default_factory=list)

    @property
    def parameters(self) -> dict[str, Any]:
        """None stands for a declined result, so that ``geonb run`` does not take it either."""
        return self.proposal.parameters | {o.parameter: o.path if o.taken else None for o in self.offers}

    def dashboard(self) -> Any:
        """A new one, which has nothing in common with any other."""
        return import_module(f"geonb.widgets.{self.stage.module}").Dashboard(**self.parameters)


@dataclass
class View:
    """Everything on the home page. `study` is the menu of study files, with the `earlier` choices of that in use."""

    found: Inventory | None
    setups: dict[Stage, Setup]
    study: Choice | None = None
    earlier: dict[str, str] = field(default_factory=dict)
    paired: bool = False


@dataclass(frozen=True)
class Workspace:
    """Results go to ``folder/out``. `given` holds the served stages, with what the command line set.

    The data are the `folder`'s, the demo field's, or the `named` files'. The working folder is `folder` if
    its files are served.
    """

    source: Literal["folder", "demo", "named"]
    folder: Path
    given: Mapping[Stage, dict[str, Any]]
    named: tuple[Path, ...] = ()
    upload_limit: int = 0

    @property
    def out(self) -> Path:
        return self.folder / OUT

    def saved(self, folder: str, name: str) -> Path | None:
        """A file that a stage has written, if it is there and within the folder."""
        path = self.out / folder / name
        return path if is_within(path, [self.folder]) and is_allowed(path) and path.is_file() else None

    def relative(self, path: Path) -> str:
        """A path in the folder, from the working folder. On Windows that may be a mapped drive's, unresolved."""
        return str(path.relative_to(Path.cwd().resolve()))

    def require_out(self) -> None:
        """Refuse to write results through a link that leaves the folder."""
        require_within(self.out, [self.folder], contents=True)

    def first_view(self) -> View | None:
        """The stages, if they are known before any file is read."""
        if self.source == "folder":
            return None
        return View(None, {stage: self._as_given(stage) for stage in self.given})

    def view(self, answers: Mapping[str, str]) -> View:
        view = self.first_view()
        view = self._of_folder(answers) if view is None else replace(view, found=self._listing())
        for setup in view.setups.values():
            self._offer(setup, answers)
        return view

    def setup(self, stage: Stage, answers: Mapping[str, str]) -> Setup:
        """One stage, without waiting for more of the demo field than it needs."""
        return self._offer((self.first_view() or self._of_folder(answers)).setups[stage], answers)

    def _listing(self) -> Inventory:
        if self.source == "named":
            return inventory(self.folder, only=list(self.named))
        with _writing_demo:
            demo = synthetic.demo_field()
            for stage in registered():
                stage.demo_files()  # Some are written only when they are asked for.
        return inventory(demo.folder, {"crs": demo.crs})

    def _as_given(self, stage: Stage) -> Setup:
        given = self.given[stage]
        uses = "the demo field" if stage.on_demo(given) else "the files named on the command line"
        return Setup(stage, Proposal(dict(given), uses=[uses] if stage.needs or stage.files(given) else []))

    def _of_folder(self, answers: Mapping[str, str]) -> View:
        found, asking = inventory(self.folder, answers), Asking(answers)
        names = [file.name for file in found.files if file.holding.kind == "parameters"]
        study = asking.file("study", "Study file", names, likeliest_study(self.folder, names))
        view = View(found, {}, next(iter(asking.asked), None))
        try:
            settings = read_settings(self.folder / study) if study else {}
        except InputError as error:
            lacks = [f"A study file that can be used: {error} Correct it, or choose none above."]
            view.setups = {stage: Setup(stage, Proposal(lacks=lacks)) for stage in self.given}
            return view
        if study:
            view.earlier = saved_choices(self.folder / study) | {"study": NONE}
        if placed := placing_answers(found, [*self.given.values(), *settings.values()]):
            view.found = found = inventory(self.folder, placed | dict(answers))
        for stage, given in self.given.items():
            own = settings.get(stage, {})
            if _names_data(stage, own):
                proposal = Proposal(own, uses=[f"the files named in {study}"])
                outside = [text for *_, text in stage.files(own) if not leads_into(text, [self.folder])]
                proposal.lacks += [
                    f"{study} names {text}, which leads outside the folder." for text in outside
                ]
            elif _names_data(stage, given):
                proposal = Proposal(uses=["the files named on the command line"])
            else:
                proposal, view.paired = _paired(found, stage, own, study), True
            if given and proposal.parameters:
                proposal.notes.append(f"The command line sets {', '.join(given)}.")
            proposal = replace(proposal, parameters=proposal.parameters | given)
            try:
                stage.check(proposal.parameters)
            except InputError as error:
                proposal.lacks.append(f"Parameters that can be used: {error}")
            view.setups[stage] = Setup(stage, proposal)
        return view

    def _offer(self, setup: Setup, answers: Mapping[str, str]) -> Setup:
        stage, proposal = setup.stage, setup.proposal
        if proposal.allowed:
            results = {
                s: path for takes in stage.takes for s in takes.sources if (path := self.saved(s, RESULT))
            }
            inputs = choose_results(stage, proposal.parameters, results)
            for parameter, source in inputs.sources.items():
                key = f"decline:{stage.name}:{parameter}"
                setup.offers.append(
                    Offer(parameter, source, self.relative(results[source]), key, key not in answers)
                )
            proposal.notes += inputs.notes
        return setup


def _names_data(stage: Stage, parameters: Mapping[str, Any]) -> bool:
    """Whether the parameters give all the files that a stage needs."""
    return bool(stage.files(parameters)) and not stage.lacks(parameters)


def _paired(found: Inventory, stage: Stage, own: Mapping[str, Any], study: str | None) -> Proposal:
    """What the folder's files allow, with the settings of a study that names none for the stage."""
    proposal = found.stages[stage.name]
    settings = {name: value for name, value in own.items() if not isinstance(stage[name], File)}
    if study and proposal.allowed:
        taken = f" It sets {', '.join(settings)}." * bool(settings)
        proposal.notes.append(
            f"{study} does not name this stage's files, so they are paired as below.{taken}"
        )
    return replace(proposal, parameters=settings | proposal.parameters)
