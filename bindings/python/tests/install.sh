#!/usr/bin/env bash
# Installs the package in each way that its manual gives, and makes a call. The git URL has what is committed.
#
#   install.sh BIN    BIN is the folder with python and maturin
set -euo pipefail
bin=$1
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$bin/python" -m venv "$scratch/venv"
pip() { "$scratch/venv/bin/python" -m pip --quiet --disable-pip-version-check "$@"; }

try() {
    pip install --no-cache-dir "$2"
    "$scratch/venv/bin/python" -I -c 'import matmend; assert matmend.assert_product([[1, 2]], [3, 4], [11])'
    pip uninstall --yes matmend
    echo "Installed from $1."
}

try 'the folder' "$root/bindings/python"
pip wheel --no-deps --wheel-dir "$scratch" "$root/bindings/python"
try 'a wheel' "$scratch"/matmend-*-abi3-*.whl
"$bin/maturin" sdist --manifest-path "$root/bindings/python/Cargo.toml" --out "$scratch"
try 'an sdist' "$scratch"/matmend-*.tar.gz
try 'a git URL' "git+file://$root@$(git rev-parse HEAD)#subdirectory=bindings/python"
