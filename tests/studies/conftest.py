import pytest
from cli.conftest import cli  # noqa: F401
from studies.tiny import all_tables, study, study_file


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    study(study_file(folder), folder)
    assert len(all_tables(folder)) == 7
    return folder
