PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench guards floors aarch64

demo: .venv/installed
	$(BIN)/python -m examples.demo

test: .venv/installed
	$(BIN)/pytest -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -m benchmarks

# Removes a sample of the verifier's guards, one at a time, and sees that their tests then fail.
guards: .venv/installed
	$(BIN)/python tests/soundness/guards.py --sample 16 --seed "$$(git rev-parse HEAD 2>/dev/null)"

# A short test on the lowest version of each dependency that pyproject.toml allows.
floors:
	$(PYTHON) -m venv .venv/floors
	$(PYTHON) .ci/floors.py > .venv/floors/pins.txt
	.venv/floors/bin/pip install --quiet --constraint .venv/floors/pins.txt --editable ".[test]"
	.venv/floors/bin/pytest -n auto tests/project tests/readers tests/cli/test_command_line.py \
		tests/system/test_executors.py

# Needs Debian, root, mmdebstrap and qemu-user.
aarch64: .venv/installed
	.ci/aarch64

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
