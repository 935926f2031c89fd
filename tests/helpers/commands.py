"""Runs the command in this process."""

from pathlib import Path

from typer.testing import CliRunner

from crosstable.cli.app import app


def invoke(line, status=0):
    arguments = line.split() if isinstance(line, str) else line
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    assert "a fault in crosstable" not in result.output
    return result


def run(line, status=0):
    """What it prints: its one message if the status is 2, and otherwise its result."""
    result = invoke(line, status)
    return result.stderr if status == 2 else result.stdout


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new, 1), encoding="utf-8")
