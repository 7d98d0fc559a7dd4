#!/usr/bin/env bash
# Installs what `make test-guard` needs, on Debian or Ubuntu. NumPy, SciPy, Ruff and mypy go in $MATMEND_TOOLS.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"

install_packages() {
    local missing=() package libraries
    libraries=/usr/lib/$(cc -print-multiarch)
    # Each package, and a file that shows it is there.
    local -A files=(
        [libblas3]=blas/libblas.so.3 [libblas-test]=blas/xblat3d
        [libblas64-3]=blas64/libblas64.so.3 [libblas64-test]=blas64/xblat3d
        [liblapack3]=lapack/liblapack.so.3 [liblapack-test]=lapack/xlintstd
        [libopenblas0-pthread]=openblas-pthread/libblas.so.3
        [libopenblas64-0-pthread]=openblas64-pthread/libblas64.so.3
    )
    for package in "${!files[@]}"; do
        [ -e "$libraries/${files[$package]}" ] || missing+=("$package")
    done
    python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
    apt_install "${missing[@]}"
}

# The wheels, since only they have a BLAS with prefixed names.
install_wheels() {
    local venv=$tools/guard-venv
    if "$venv/bin/python" -c 'import mypy, numpy, ruff, scipy' 2>/dev/null; then return; fi
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --only-binary :all: 'numpy>=2' 'scipy>=1.14' ruff mypy
}

install_packages
install_wheels
