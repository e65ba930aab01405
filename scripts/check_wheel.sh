#!/usr/bin/env bash
# Builds the Python wheel, installs it into a fresh environment outside the checkout, and runs a study with it.
# Arguments go to `maturin build` in place of --release: `--profile dev` is much quicker.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 -m venv "$scratch/build"
"$scratch/build/bin/pip" install --quiet maturin
"$scratch/build/bin/maturin" build --locked --out "$scratch/wheels" "${@:---release}"

cd "$scratch"
python3 -m venv fresh
fresh/bin/pip install --quiet wheels/keraunos-*.whl
env -u KERAUNOS -u PYTHONPATH fresh/bin/python - <<'END'
import sys
from pathlib import Path

import keraunos

assert Path(keraunos.program()).is_relative_to(sys.prefix), keraunos.program()
assert Path(keraunos.__file__).with_name("py.typed").exists()
keraunos.command("init", "own-deck", "study")
run = keraunos.run("study/study.toml", flashes=200)
assert run.failed == 0 and len(run.cases()["flash"]) > 0
print("The wheel runs a study:", run["flashover_rate"])
END
