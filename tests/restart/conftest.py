import pytest
from restart import small


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    return small.finished(tmp_path_factory.mktemp("unbroken") / "run.h5")
