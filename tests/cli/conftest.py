import csv
import io
import json
import shlex
import signal

import pytest

from pampi.base.signals import SIGNALS
from pampi.cli import main


class CommandLine:
    """Runs `pampi WORDS` in this process, which saves the start-up."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, words, code=0):
        self._capsys.readouterr()
        found = main(shlex.split(words))
        self.out, self.err = self._capsys.readouterr()
        assert found == code, self.err
        return self.out

    def json(self, words, code=0):
        return json.loads(self(f"{words} --json", code))

    def table(self, words):
        return list(csv.DictReader(io.StringIO(self(words))))

    def refusal(self, words, code=2):
        """The message, which must be all that was printed."""
        assert self(words, code) == ""
        (line,) = self.err.splitlines()
        assert line.startswith("pampi: ")
        return line.removeprefix("pampi: ")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PAMPI_TASK_FARM", "1")  # MPI, once started here, would disturb later launches
    handlers = {number: signal.getsignal(number) for number in SIGNALS}
    yield CommandLine(capsys)
    for number, handler in handlers.items():
        signal.signal(number, handler)
