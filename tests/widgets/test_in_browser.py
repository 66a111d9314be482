import re

import pytest
import segyio
import yaml


def test_the_served_dashboard_follows_its_controls_offline(start_geonb, corner_file, visitor, tmp_path):
    visitor.page.goto(start_geonb("serve", "-c", "impedance", "-f", corner_file, "--port", 0))
    through_wells = visitor.images(1)
    visitor.choose("Section", "Inline")
    inline = visitor.images(1, unlike=through_wells)
    visitor.nudge("Inline:", 0.1)
    visitor.images(1, unlike=inline)

    visitor.open_tab("Well tie")
    assert "NOT" not in visitor.sees(re.compile("DEMO-1.*: correlation 0.9"))
    visitor.nudge("Phase (°", 0.95)
    visitor.sees("phase +160°")
    visitor.nudge("Shift (ms", 0.95)
    visitor.sees("DEMO-1 does NOT tie")
    visitor.sees("TIE FAILED at DEMO-1")
    visitor.page.get_by_role("button", name="Reset this well").click()
    visitor.sees("DEMO-1: correlation 0.9")

    visitor.open_tab("Inversion")
    blocky = visitor.images(4)
    visitor.choose("Method", "Model-based")
    model = visitor.images(4, unlike=blocky)
    assert model[0] == pytest.approx(blocky[0], rel=0.01), "the background does not depend on the method"

    weight = visitor.page.get_by_label("Weight")
    weight.fill("-1")
    weight.press("Enter")
    visitor.sees("weight must be a number above 0")
    weight.fill("2")
    weight.press("Enter")
    visitor.images(4, unlike=model)

    visitor.open_tab("Scores")
    visitor.sees("inside the 90% interval")
    visitor.open_tab("Maps")
    first = visitor.images(2)
    visitor.choose("Statistic between them", "max")
    assert visitor.images(2, unlike=first)[1] > first[1]

    visitor.open_tab("Export")
    with visitor.page.expect_download() as download:
        visitor.page.get_by_text("Impedance as SEG-Y").click()
    download.value.save_as(tmp_path / "got.sgy")
    with segyio.open(tmp_path / "got.sgy") as file:
        assert list(file.ilines) == list(range(1232, 1250))
        assert 3e6 < file.trace.raw[:].mean() < 12e6
    with visitor.page.expect_download() as download:
        visitor.page.get_by_text("Save parameters").click()
    saved = yaml.safe_load(download.value.path().read_text())
    assert (saved["impedance_method"], saved["weight"]) == ("model", 2)
    visitor.page.context.grant_permissions(["clipboard-read"])
    visitor.page.get_by_text("Copy as Python").click()
    visitor.sees("Copied")
    assert "impedance_method='model'" in visitor.page.evaluate("navigator.clipboard.readText()")
    visitor.page.get_by_text("Save to out/impedance").click()
    visitor.sees("files in out/impedance")
