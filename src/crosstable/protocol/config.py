"""What a user asks of the proof system."""

from dataclasses import asdict, dataclass
from typing import Any

from crosstable.errors import DefinitionError
from crosstable.protocol.fields import FIELDS
from crosstable.support.text import brief, suggestion

HASH_BITS = 128
"""Collisions in a 256-bit hash cap every level."""
MAX_BLOWUP = 256
MAX_QUERIES = 4096
MAX_GRINDING = 32
DEFAULT_GRINDING = 16
MAX_PROOFS_PER_DIGEST = 256
_FORMAT_2_SETTINGS = ("proofs_per_digest", "compact")


class _Unstated(int):
    """Marks a `bits` that the user did not give. With a pinned extension it is not demanded."""


_DEFAULT_BITS = _Unstated(HASH_BITS)


@dataclass(frozen=True)
class Config:
    """The field and the security level. The library derives the other parameters from them.

    `extension`, `queries` and `grinding` pin a parameter, and the level then follows from them:
    `verify` reports it. A table taller than `shard_rows` is cut into shards of that many rows; by
    default one taller than 2^22 is cut into shards of 2^20. With zero knowledge, a committed
    table's digest has masks for `proofs_per_digest` proofs. `compact` makes smaller proofs for
    somewhat more time.
    """

    field: str = "goldilocks"
    bits: int = _DEFAULT_BITS
    regime: str = "proven"
    blowup: int = 4
    zero_knowledge: bool = False
    shard_rows: int | None = None
    extension: int | None = None
    queries: int | None = None
    grinding: int | None = None
    proofs_per_digest: int = 1
    compact: bool = False

    def __post_init__(self) -> None:
        _one_of("field", self.field, list(FIELDS))
        _one_of("regime", self.regime, ["proven", "conjectured"])
        _within("bits", self.bits, 1, HASH_BITS)
        _within("blowup", self.blowup, 2, MAX_BLOWUP)
        if self.blowup.bit_count() != 1:
            raise DefinitionError(f"Config: blowup must be a power of two, not {self.blowup}")
        if self.extension is not None:
            degrees = FIELDS[self.field].moduli
            _within(f"extension, for {self.field},", self.extension, min(degrees), max(degrees))
        if self.queries is not None:
            _within("queries", self.queries, 1, MAX_QUERIES)
        if self.grinding is not None:
            _within("grinding", self.grinding, 0, MAX_GRINDING)
        for name in ("zero_knowledge", "compact"):
            if not isinstance(value := getattr(self, name), bool):
                raise DefinitionError(f"Config: {name} is True or False, not {brief(value)}")
        if self.shard_rows is not None:
            _within("shard_rows", self.shard_rows, 2, 2**32)
        _within("proofs_per_digest", self.proofs_per_digest, 1, MAX_PROOFS_PER_DIGEST)


def stated_settings(config: Config) -> dict[str, Any]:
    """The settings that a key holds. Format 1 lacks the newer ones, so their defaults stay out."""
    settings = asdict(config)
    if config.queries is None and not demands_level(config):
        del settings["bits"]
    for name in _FORMAT_2_SETTINGS:
        if settings[name] == getattr(Config, name):
            del settings[name]
    return settings


def format_of(config: Config) -> int:
    """The lowest format version that has all of these settings."""
    return 2 if stated_settings(config).keys() & _FORMAT_2_SETTINGS else 1


def extension_degrees(config: Config) -> list[int]:
    """Those that a proof may take. A compact digest precedes any proof, which leaves no choice."""
    degrees = sorted(FIELDS[config.field].moduli)
    return [config.extension] if config.extension else degrees[-1:] if config.compact else degrees


def demands_level(config: Config) -> bool:
    """Whether a statement that cannot reach `config.bits` is refused."""
    yields = config.extension is not None and isinstance(config.bits, _Unstated)
    return config.queries is None and not yields


def _one_of(name: str, value: object, choices: list[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise DefinitionError(f"Config: unknown {name} {brief(value)}{suggestion(value, choices)}")


def _within(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise DefinitionError(
            f"Config: {name} must be an integer from {low} to {high}, not {brief(value)}"
        )
