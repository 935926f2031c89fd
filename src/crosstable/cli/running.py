"""Runs a command: its progress, its output, its exit status, and Ctrl-C."""

import contextlib
import errno
import json
import os
import secrets
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from crosstable.diagnose.report import Report
from crosstable.errors import DataError, Error, UnsatisfiedError, VerificationError
from crosstable.support.printing import escaped_message
from crosstable.support.text import printable

HOLDS, FALSE, UNUSABLE, INTERRUPTED = 0, 1, 2, 130

Progress = Callable[[str, float], None]


@dataclass
class Outcome:
    text: str
    document: dict[str, Any]
    """The same result, for --json."""
    status: int = HOLDS
    files: dict[Path, bytes] = field(default_factory=dict)
    """Written only once all the work has succeeded."""
    are_files_secret: bool = False
    before_writing: Callable[[], None] = lambda: None
    notes: list[str] = field(default_factory=list)


def lines_of(*lines: str) -> str:
    return "\n".join(map(printable, lines))


def report_outcome(report: Report) -> Outcome:
    failures = [
        {
            key: getattr(failure, key)
            for key in ("name", "table", "count", "rows", "summary", "examples")
        }
        for failure in report.failures
    ]
    document = {"ok": report.ok, "failures": failures, "notes": report.notes}
    text = str(replace(report, notes=[]))
    return Outcome(text, document, HOLDS if report.ok else FALSE, notes=list(report.notes))


def _failure(error: BaseException) -> Outcome:
    if isinstance(error, UnsatisfiedError):
        return report_outcome(error.report)
    if isinstance(error, VerificationError) and not isinstance(error, DataError):
        return Outcome(
            f"Rejected: {escaped_message(str(error))}", {"ok": False, "error": str(error)}, FALSE
        )
    if isinstance(error, Error | OSError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "there is not enough memory for this job"
    else:
        message = f"a fault in crosstable itself: {type(error).__name__}: {error}"
    return Outcome(f"error: {escaped_message(message)}", {"ok": False, "error": message}, UNUSABLE)


@contextlib.contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda stage, share: None
        return
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, share: bar.update(task, description=printable(stage), completed=share)


def run(work: Callable[[Progress], Outcome], as_json: bool) -> NoReturn:
    """The work has a thread of its own, so that Ctrl-C need not wait for a long call to return."""
    outcomes: list[Outcome] = []

    def attempt(progress: Progress) -> None:
        try:
            outcomes.append(work(progress))
        except BaseException as error:
            outcomes.append(_failure(error))

    try:
        with _interrupts_raised(), _progress_bar() as progress, warnings.catch_warnings():
            warnings.showwarning = _show_warning
            worker = threading.Thread(target=attempt, args=(progress,), daemon=True)
            worker.start()
            while worker.is_alive():
                worker.join(0.05)
        with _interrupts_raised():
            outcome = _written(outcomes[0])
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        print("interrupted", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)
    for note in outcome.notes:
        _say(f"note: {escaped_message(note)}", sys.stderr)
    if as_json:
        _say(json.dumps(outcome.document, indent=2), sys.stdout)
    if outcome.status == UNUSABLE or not as_json:
        _say(outcome.text, sys.stderr if outcome.status == UNUSABLE else sys.stdout)
    sys.exit(outcome.status)


@contextlib.contextmanager
def _interrupts_raised() -> Iterator[None]:
    """At other times Ctrl-C ends the process at once. Here, a bar or a draft must first go."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _written(outcome: Outcome) -> Outcome:
    try:
        outcome.before_writing()
        for path, data in outcome.files.items():
            write_atomically(path, data, 0o600 if outcome.are_files_secret else 0o666)
    except (Error, OSError) as error:
        return _failure(error)
    return outcome


def _show_warning(message: object, *where: object, **options: object) -> None:
    _say(f"note: {escaped_message(str(message))}", sys.stderr)


def _say(text: str, stream: Any) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"error: the output cannot be written: {error.strerror}", file=sys.stderr)
            sys.exit(UNUSABLE)


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuses, before any work, a path that cannot be written or that the command reads."""
    if path.is_dir():
        raise DataError(f"{path} is a folder; name a file to write")
    if not path.exists() and not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise DataError(f"{path} cannot be written: its folder is missing or read-only")
    for other in inputs:
        if other is not None and path.exists() and other.exists() and path.samefile(other):
            raise DataError(f"{path} is an input of this command, and would be lost")


def write_atomically(path: Path, data: bytes, mode: int, *, may_replace: bool = True) -> None:
    """Writes a draft beside the path and then renames it, so that no file is ever half written."""
    try:
        if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if may_replace:
                draft.replace(target)
            else:
                _link_as_new(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"{path} cannot be written: {error.strerror}") from None


def _link_as_new(draft: Path, target: Path) -> None:
    """Gives the draft the target's name too, or raises FileExistsError if that name is taken."""
    try:
        os.link(draft, target)
    except OSError:  # Some file systems have no hard links.
        if target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        draft.replace(target)
