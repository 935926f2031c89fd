import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from commands import run
from hypothesis import settings

import crosstable as ct

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("quick")

CONFIGS = {
    "goldilocks": ct.Config(),
    "koalabear": ct.Config(field="koalabear"),
}
HIDING = {
    f"hiding {name}": replace(config, zero_knowledge=True) for name, config in CONFIGS.items()
}


COMPACT = {"compact goldilocks": ct.Config(compact=True)}
HIDING_COMPACT = {
    "hiding compact koalabear": ct.Config("koalabear", zero_knowledge=True, compact=True)
}


def pytest_generate_tests(metafunc):
    """`config` is each field. A `hiding` mark adds zero knowledge, and `plain` takes it away.

    The cheats, and all that is marked `hiding` or `compact`, also run with compact proofs.
    """
    if "config" in metafunc.fixturenames:
        marks = {mark.name for mark in metafunc.definition.iter_markers()}
        zero_knowledge = "hiding" in marks and "plain" not in marks
        configs = CONFIGS | (HIDING if zero_knowledge else {})
        is_cheat = metafunc.definition.path.parent.name == "soundness"
        if (is_cheat or marks & {"hiding", "compact"}) and "ordinary" not in marks:
            configs |= COMPACT | (HIDING_COMPACT if zero_knowledge else {})
        metafunc.parametrize("config", configs.values(), ids=configs)


@pytest.fixture(autouse=True)
def _small_tables_stack_too(request, monkeypatch):
    """The tests' tables are so narrow that a compact proof would otherwise stack nothing."""
    if "compact" in request.node.name.partition("[")[2] and "config" in request.fixturenames:
        monkeypatch.setattr("crosstable.layout.stacks._BYTES_A_DOUBLING", 1)
        monkeypatch.setattr("crosstable.layout.stacks._BYTES_A_SHORT_DOUBLING", 1)


@pytest.fixture
def public_data():
    """Public data sets that are not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("CROSSTABLE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are missing; set CROSSTABLE_TEST_DATA to their folder")
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, which also takes the record of used secrets."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_state_dir", lambda name: tmp_path / "state")
    return tmp_path


@pytest.fixture
def shop(folder):
    """The shop example, with its digests and a proof."""
    shutil.copytree(Path(__file__).parents[1] / "examples" / "shop", folder, dirs_exist_ok=True)
    Path("digests.json").write_text(run("commit claims.toml"))
    run("prove claims.toml -o shop.proof")
    return folder
