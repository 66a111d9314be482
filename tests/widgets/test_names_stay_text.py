import csv
from pathlib import Path

import yaml

from geonb import workflow
from geonb.widgets.impedance import Dashboard

NAMES = ["</script><img src=x onerror=console.error(1)>{x}", "=1+1 ../../{0} $$x$$"]


def test_awkward_well_names_are_harmless_in_a_dashboard_and_its_exports(
    corner, tmp_path, start_geonb, visitor
):
    """A name that ran as markup would load its image or log an error, and either fails `visitor`."""
    files = corner | {
        "wells": [well | {"name": name} for well, name in zip(corner["wells"], NAMES, strict=False)]
    }
    (tmp_path / "files.yaml").write_text(yaml.safe_dump(files))
    address = start_geonb("serve", "-c", "impedance", "-f", tmp_path / "files.yaml", "--port", 0)
    visitor.page.goto(address.removesuffix("impedance").rstrip("/") + "/impedance")
    visitor.images(1)
    visitor.open_tab("Well tie")
    visitor.choose("Well", NAMES[1])
    visitor.open_tab("Export")
    assert ", ".join(NAMES) in visitor.sees("Built from")

    folder = tmp_path / "out"
    written = Dashboard(workflow.open_project(**files)).export(folder)
    assert all(Path(name).name == name and (folder / name).is_file() for name in written)
    with (folder / "ties.csv").open(encoding="utf-8-sig") as table:
        assert not any(cell.startswith("=") for row in csv.reader(table) for cell in row)
