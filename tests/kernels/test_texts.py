import numpy as np
import pytest
from blake3 import blake3

from crosstable.kernels.text_hashing import hash_texts


@pytest.mark.parametrize("lengths", [[], [0], range(1100), [5000, 3, 64, 0, 1024, 1025, 128]])
def test_texts_of_every_length_hash_as_in_the_blake3_package(runtime, rng, lengths, monkeypatch):
    monkeypatch.setattr("crosstable.kernels.runtime.TASK_COST", 4096)
    texts = [rng.randbytes(length) for length in lengths]
    rng.shuffle(texts)
    offsets = np.cumsum([2, *map(len, texts)])
    digests = hash_texts(runtime, np.frombuffer(b"xx" + b"".join(texts), np.uint8), offsets)
    assert [row.tobytes() for row in digests] == [blake3(text).digest() for text in texts]
