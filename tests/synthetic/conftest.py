import pytest

from geonb import synthetic
from geonb.synthetic.earth import Earth
from geonb.synthetic.recipe import read_recipe


@pytest.fixture(scope="package")
def earth():
    return Earth(read_recipe())


@pytest.fixture(scope="package")
def demo(tmp_path_factory):
    """Made afresh, since a cached field would hide a change in the generator."""
    return synthetic.demo_field(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="package")
def truth():
    return synthetic.demo_truth()


@pytest.fixture
def small_recipe():
    """The same earth under a survey of a few blocks of traces, with one well."""
    recipe = read_recipe()
    recipe["survey"] |= {"ilines": {"first": 1201, "count": 8}, "xlines": {"first": 3401, "count": 12}}
    recipe["wells"] = [recipe["wells"][3] | {"iline": 1204, "xline": 3405}]
    return recipe
