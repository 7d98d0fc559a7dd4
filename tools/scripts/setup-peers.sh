#!/usr/bin/env bash
# Installs what `make bench-peers` needs, on Debian or Ubuntu: the libraries that it measures, and what draws the plots.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"

missing=()
# Each package, and a command that shows it is there.
declare -A commands=([g++]=g++ [python3]=python3 [gnuplot-nox]=gnuplot)
for package in "${!commands[@]}"; do
    command -v "${commands[$package]}" >/dev/null || missing+=("$package")
done
# Each package, and a header that shows it is there.
declare -A headers=(
    [libopenblas-dev]=openblas_config.h [libdnnl-dev]=oneapi/dnnl/dnnl_version.h [libflint-dev]=flint/flint-config.h
    [fflas-ffpack]=fflas-ffpack/config.h [libgivaro-dev]=givaro-config.h [libgraphblas-dev]=GraphBLAS.h
)
for package in "${!headers[@]}"; do
    has_header "${headers[$package]}" c++ -x c++ || missing+=("$package")
done
apt_install "${missing[@]}"
