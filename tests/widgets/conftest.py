import pytest

# The sum of each image that BokehJS has on show.
IMAGES = """() => [...Bokeh.index.all_views()]
    .filter(view => view.model.type == "GlyphRenderer" && view.model.glyph.type == "Image")
    .map(view => view.model.data_source.data.image[0].reduce((sum, value) => sum + (value || 0), 0))"""


class Visitor:
    """Uses a dashboard in a browser page, as a person would."""

    def __init__(self, page):
        self.page = page

    def open_tab(self, title):
        self.page.locator(".bk-tab", has_text=title).click()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).locator("visible=true").select_option(label=option)

    def nudge(self, label, share):
        """Click a slider at a `share` of its length."""
        slider = self.page.locator(f".noUi-base:below(:text({label!r}))").first
        box = slider.bounding_box()
        slider.click(position={"x": share * box["width"], "y": box["height"] / 2})

    def sees(self, text):
        found = self.page.get_by_text(text).first
        found.wait_for()
        return found.inner_text()

    def images(self, count, unlike=None):
        """Wait for `count` images, other than those of an earlier call, and return a number for each."""
        ready = f"""([count, unlike]) => {{
            const sums = window.Bokeh?.index ? ({IMAGES})() : []
            return sums.length == count && String(sums) != String(unlike) && sums
        }}"""
        return self.page.wait_for_function(ready, arg=[count, unlike], polling=100).json_value()


@pytest.fixture
def visitor(offline, tmp_path):
    """The last view is kept in the test's folder, to explain a failure."""
    page = offline.new_page()
    yield Visitor(page)
    page.screenshot(path=tmp_path / "last-view.png")
