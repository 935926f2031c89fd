"""STARK proofs that several tables agree with each other. The code is unaudited."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from crosstable.api import *  # noqa: F403
else:
    # The names load at their first use, so that the command can handle Ctrl-C before they do.

    def __getattr__(name: str) -> object:
        if name in __dir__():
            return globals()[name]
        raise AttributeError(f"module 'crosstable' has no attribute {name!r}")

    def __dir__() -> list[str]:
        with import_module("crosstable.support.forking").importing:
            api = import_module("crosstable.api")
        globals().update({name: getattr(api, name) for name in [*api.__all__, "__all__"]})
        return list(globals())
