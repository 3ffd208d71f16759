#!/usr/bin/env bash
# Run the main job with the lowest version of each direct dependency that pyproject.toml allows.
# Run it after `make setup`.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
uv="$repository/.uv/bin/uv"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$uv" venv --quiet --python "$repository/.venv/bin/python" lowest
"$uv" pip install --quiet --compile-bytecode --python lowest --resolution lowest-direct \
  --requirements "$repository/pyproject.toml"
"$uv" pip install --quiet --python lowest --no-deps "$repository"

export PANELREP_OFFLINE=1
lowest/bin/panelrep init project
lowest/bin/panelrep run project
# The studies read only a few formats, so the readers' own tests run too.
"$uv" pip install --quiet --python lowest pytest polars
cd "$repository"
"$work/lowest/bin/python" -m pytest -q -p no:cacheprovider tests/ingest tests/path
