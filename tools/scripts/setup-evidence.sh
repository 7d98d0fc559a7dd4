#!/usr/bin/env bash
# Installs what `make evidence` needs after tools/scripts/setup.sh: PyTorch and Transformers, in $MATMEND_TOOLS.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"

venv=$tools/evidence-venv
torch_version=2.13.0
transformers='transformers>=5,<6'

if "$venv/bin/python" -c 'import torch, transformers' 2>/dev/null; then exit; fi
rm -rf "$venv"
# conda-forge has a build for the CPU alone. PyPI's brings gigabytes of CUDA libraries, which go unused.
if command -v micromamba >/dev/null &&
    micromamba create -q -y -p "$venv" --override-channels -c conda-forge \
        "pytorch-cpu=$torch_version" "$transformers"; then
    exit
fi
python3 -m venv --clear "$venv"
"$venv/bin/pip" install --quiet --only-binary :all: "torch==$torch_version" "$transformers"
