#!/usr/bin/env bash
# Install a wheel into a new environment outside the checkout, and reproduce bundled studies with it.
# Run it after `make setup`.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
uv="$repository/.uv/bin/uv"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$uv" build --quiet --wheel --out-dir dist "$repository"
"$uv" export --quiet --frozen --no-emit-project --no-hashes --project "$repository" > locked.txt
"$uv" venv --quiet --python "$repository/.venv/bin/python" "an environment"
"$uv" pip install --quiet --compile-bytecode --python "an environment" --constraint locked.txt dist/*.whl

export PANELREP_OFFLINE=1
"an environment/bin/panelrep" init "a project"
# Where the restricted files are beside the checkout, R confirms their studies too.
export PANELREP_DATA="${PANELREP_DATA:-$repository/../shared/data}"
"an environment/bin/panelrep" run "a project"
Rscript -e 'for (each in c("plm", "sandwich", "haven")) loadNamespace(each)'
"an environment/bin/panelrep" run "a project" -- verify_in_r
diff <(ls "$repository/config/studies") <(ls "a project/config/studies")
"an environment/bin/panelrep" run "a project" -- package --quiet all
