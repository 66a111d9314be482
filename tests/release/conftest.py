import pytest

from tests.release import study
from tests.release.records import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder with the small study's files, to be copied before anything is written in it."""
    study.write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    return folder
