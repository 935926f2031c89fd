"""The one way in which a reader says that a file could be read in two ways.

A doubt is for a file that has a usual reading, on which published digests may rest. That reading
goes ahead with a note, unless `Settings.refuses_doubts` is set. The setting that the note names
removes the doubt, whichever way it decides.
"""

from crosstable.errors import DataError
from crosstable.readers.settings import Settings, advice


def doubt(settings: Settings, finding: str, *, kept: str, remedy: str) -> str:
    """Returns the note about a doubtful reading, or raises DataError if doubts are refused.

    The parts make one sentence, such as "t.xlsx row 3 is hidden" (`finding`), "was read as data"
    (`kept`) and 'hidden_rows = "skip" or "keep"' (`remedy`).
    """
    if settings.refuses_doubts:
        raise DataError(f"{finding}; {advice(remedy)}")
    return f"{finding}, and {kept}; {advice(remedy)}"
