#!/usr/bin/env bash
# Makes $MATMEND_TOOLS/python-venv, in which the Python package is built, linted and tested, and `make evidence` runs.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"

venv=$tools/python-venv
torch_version=2.13.0
wheels=(
    "torch==$torch_version" 'transformers>=5,<6' 'numpy>=2' 'scipy>=1.14' ml_dtypes safetensors pandas
    'maturin>=1.9,<2' pytest mypy ruff
)
# It is written last, so an environment that is half made, or made for another list, is made again.
stamp=$venv/wheels.txt

if [ -f "$stamp" ] && [ "$(cat "$stamp")" = "${wheels[*]}" ]; then exit; fi
rm -rf "$venv"
# conda-forge has a PyTorch for the CPU alone. PyPI's brings gigabytes of CUDA libraries, which go unused.
if ! command -v micromamba >/dev/null ||
    ! micromamba create -q -y -p "$venv" --override-channels -c conda-forge "pytorch-cpu=$torch_version" pip; then
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    python3 -m venv --clear "$venv"
fi
# Most of these modules are never imported, so compiling them all would be most of the time.
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --root-user-action=ignore --no-compile \
    --only-binary :all: "${wheels[@]}"
echo "${wheels[*]}" >"$stamp"
