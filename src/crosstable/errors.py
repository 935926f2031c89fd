"""Every error that the library raises on purpose."""

from typing import Any


class Error(Exception):
    """The base of all of crosstable's errors."""


class DefinitionError(Error):
    """A table, argument, system or configuration is wrong in itself."""


class DataError(Error):
    """The data or the public values do not fit the system."""


class VerificationError(Error):
    """The bytes are no proof of this statement."""


class StatementError(VerificationError, DataError):
    """The verifier's own public values or digests are unusable, whatever the proof holds."""


class UnsatisfiedError(Error):
    """The data is well formed, but a claim about it is false. `report` says where."""

    def __init__(self, report: Any) -> None:
        super().__init__(report)
        self.report = report
