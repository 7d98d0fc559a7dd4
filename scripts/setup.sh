#!/usr/bin/env bash
# Installs what `make test-all` and `make lint` need besides Rust and a C compiler, on Debian or Ubuntu.
set -euo pipefail

# Each package, and a command that shows it is there.
declare -A commands=([g++]=g++ [qemu-user]=qemu-x86_64 [cppcheck]=cppcheck [shellcheck]=shellcheck)

missing=()
for package in "${!commands[@]}"; do
    command -v "${commands[$package]}" >/dev/null || missing+=("$package")
done
# Each library, and its header.
declare -A headers=([openblas]=cblas.h [graphblas]=GraphBLAS.h)
for library in "${!headers[@]}"; do
    echo "#include <${headers[$library]}>" | cc -E - >/dev/null 2>&1 &&
        cc -print-file-name="lib$library.so" | grep -q / || missing+=("lib$library-dev")
done
if [ ${#missing[@]} -gt 0 ]; then
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. Please install: ${missing[*]}" >&2
        exit 1
    fi
    as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-remove "${missing[@]}"
fi

cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
