"""What is served: a folder, the demo field or named files, and each stage as a visitor's choices make it.

A visitor's choices travel in the page's address, so the server keeps nothing for a tab but its dashboard.
"""

import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from geonb import synthetic
from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed, is_within, require_within
from geonb.runner.chapters import Chapter
from geonb.runner.plan import NEEDS, on_demo
from geonb.server.study import FILES, likeliest_study, read_study, saved_choices, texts_of_files
from geonb.stages.inventory import NONE, OUT, RESULT, Asking, Choice, Inventory, Stage, inventory
from geonb.stages.shared import chain

REPORT = "report.html"

_writing_demo = threading.Lock()


@dataclass(frozen=True)
class Offer:
    """An earlier stage's result, for the `parameter` of a later one. It is `taken` unless it was declined."""

    parameter: str
    source: str
    path: Path
    key: str
    taken: bool


@dataclass
class Plan:
    """A chapter's stage, and the earlier results that it is offered."""

    chapter: Chapter
    stage: Stage
    offers: list[Offer] = field(default_factory=list)

    @property
    def parameters(self) -> dict[str, Any]:
        """None stands for a declined result, so that ``geonb run`` does not take it either."""
        return self.stage.parameters | {o.parameter: str(o.path) if o.taken else None for o in self.offers}


@dataclass
class View:
    """Everything on the home page. `study` is the menu of study files, with the `earlier` choices of that in use."""

    found: Inventory | None
    plans: dict[str, Plan]
    study: Choice | None = None
    earlier: dict[str, str] = field(default_factory=dict)
    paired: bool = False


@dataclass(frozen=True)
class Workspace:
    """Results go to ``folder/out``. `given` holds the served chapters, with what the command line set.

    The data are the `folder`'s, the demo field's, or the `named` files'. The working folder is `folder` if
    its files are served.
    """

    source: Literal["folder", "demo", "named"]
    folder: Path
    given: Mapping[Chapter, dict[str, Any]]
    named: tuple[Path, ...] = ()
    upload_limit: int = 0

    @property
    def out(self) -> Path:
        return self.folder / OUT

    def chapter(self, name: str) -> Chapter:
        return next(chapter for chapter in self.given if chapter.name == name)

    def saved(self, chapter: str, name: str) -> Path | None:
        """A file that a stage has written, if it is there and within the folder."""
        path = self.out / chapter / name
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
        return View(None, {chapter.name: self._as_given(chapter) for chapter in self.given})

    def view(self, answers: Mapping[str, str]) -> View:
        view = self.first_view()
        view = self._of_folder(answers) if view is None else replace(view, found=self._listing())
        for plan in view.plans.values():
            self._offer(plan, answers)
        return view

    def plan(self, name: str, answers: Mapping[str, str]) -> Plan:
        """One stage, without waiting for more of the demo field than it needs."""
        if self.source == "folder":
            return self._offer(self._of_folder(answers).plans[name], answers)
        return self._offer(self._as_given(self.chapter(name)), answers)

    def _listing(self) -> Inventory:
        if self.source == "named":
            return inventory(self.folder, only=list(self.named))
        with _writing_demo:
            demo = synthetic.demo_field()
            _ = demo.angle_stacks, demo.gathers, demo.basement_surveys
        return inventory(demo.folder, {"crs": demo.crs})

    def _as_given(self, chapter: Chapter) -> Plan:
        given = self.given[chapter]
        uses = "the demo field" if on_demo(chapter.name, given) else "the files named on the command line"
        return Plan(chapter, Stage(dict(given), uses=[uses]))

    def _of_folder(self, answers: Mapping[str, str]) -> View:
        found, asking = inventory(self.folder, answers), Asking(answers)
        names = [file.name for file in found.files if file.holding.kind == "parameters"]
        study = asking.file("study", "Study file", names, likeliest_study(self.folder, names))
        view = View(found, {}, next(iter(asking.asked), None))
        try:
            shares = read_study(self.folder / study) if study else {}
        except InputError as error:
            lacks = [f"A study file that can be used: {error} Correct it, or choose none above."]
            view.plans = {chapter.name: Plan(chapter, Stage(lacks=lacks)) for chapter in self.given}
            return view
        if study:
            view.earlier = saved_choices(self.folder / study) | {"study": NONE}
        places = [
            one["at"] for one in (*self.given.values(), *shares.values()) if isinstance(one.get("at"), dict)
        ]
        if places and len(found.wells) == 1:
            placed = {f"{key}:{found.wells[0].logs}": str(number) for key, number in places[0].items()}
            view.found = found = inventory(self.folder, placed | dict(answers))
        for chapter, given in self.given.items():
            share = shares.get(chapter, {})
            if _names_data(chapter, share):
                stage = Stage(share, uses=[f"the files named in {study}"])
                outside = [text for text in texts_of_files(share) if not self._holds(text)]
                stage.lacks += [f"{study} names {text}, which leads outside the folder." for text in outside]
            elif _names_data(chapter, given):
                stage = Stage(uses=["the files named on the command line"])
            else:
                stage, view.paired = _paired(found, chapter, share, study), True
            if given and stage.parameters:
                stage.notes.append(f"The command line sets {', '.join(given)}.")
            view.plans[chapter.name] = Plan(chapter, replace(stage, parameters=stage.parameters | given))
        return view

    def _holds(self, text: str) -> bool:
        return "\0" not in text and is_within(self.folder / Path(text).expanduser(), [self.folder])

    def _offer(self, plan: Plan, answers: Mapping[str, str]) -> Plan:
        name = plan.chapter.name
        sources = {source for some in chain.TAKES.get(name, {}).values() for source in some}
        results = {source: path for source in sorted(sources) if (path := self.saved(source, RESULT))}
        if plan.stage.allowed and results:
            versions = tuple((source, path, path.stat().st_mtime_ns) for source, path in results.items())
            offered, passed = _offered(name, json.dumps(plan.stage.parameters, default=str), versions)
            for parameter, text in offered.items():
                key, path = f"decline:{name}:{parameter}", Path(self.relative(Path(text)))
                plan.offers.append(Offer(parameter, path.parent.name, path, key, key not in answers))
            plan.stage.notes += passed
        return plan


@lru_cache(maxsize=64)
def _offered(
    chapter: str, parameters: str, versions: tuple[tuple[str, Path, int], ...]
) -> tuple[dict[str, str], list[str]]:
    """What fits, or else why each result does not. Finding out reads the seismic's headers, so it is kept."""
    values, results = json.loads(parameters), {source: path for source, path, _ in versions}
    if (offered := chain.offered(chapter, values, results)) or values.keys() & chain.TAKES[chapter].keys():
        return offered, []
    reasons = {source: chain.misfit(chapter, values, path) for source, path in results.items()}
    return {}, [f"The {source} result is not offered: {reason}." for source, reason in reasons.items()]


def _names_data(chapter: Chapter, parameters: Mapping[str, Any]) -> bool:
    """Whether the parameters give all the files that a chapter needs."""
    wells = parameters.get("wells")
    entries = [parameters, *(wells if isinstance(wells, list) else [wells])]
    given = {key for one in entries if isinstance(one, Mapping) for key in one if one[key] is not None}
    return all(given & set(group) for group in NEEDS.get(chapter.name, [tuple(FILES)]))


def _paired(found: Inventory, chapter: Chapter, share: Mapping[str, Any], study: str | None) -> Stage:
    """The stage that the folder's files make, with the settings of a study that names none for it."""
    stage = found.stages.get(chapter.name) or Stage(lacks=["A study file that names its data."])
    settings = {name: value for name, value in share.items() if name not in FILES}
    if study and stage.allowed:
        taken = f" It sets {', '.join(settings)}." * bool(settings)
        stage.notes.append(f"{study} does not name this stage's files, so they are paired as below.{taken}")
    return replace(stage, parameters=settings | stage.parameters)
