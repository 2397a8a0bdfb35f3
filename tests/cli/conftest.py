import json
from types import SimpleNamespace

import pytest

from skleep.cli import main


@pytest.fixture
def skleep(capsys):
    """Run a command in this process."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        result = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(code=code, out=out, err=err, json=result)

    return run
