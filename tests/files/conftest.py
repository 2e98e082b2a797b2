import pytest

from pampi.files import read_instance


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Saves text or bytes, exactly as given, as input.txt."""
    path = tmp_path_factory.mktemp("files") / "input.txt"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="module")
def read(saved):
    """Reads an instance from its content, and adds any notes to `notes`."""

    def read(content, notes=None, **options):
        return read_instance(saved(content), notify=([] if notes is None else notes).append, **options)

    return read
