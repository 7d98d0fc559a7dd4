#!/usr/bin/env bash
# Runs Cargo for another target, with rustup's prebuilt library where there is one, or else building it from source.
# Usage: cross-cargo.sh TARGET core|std SUBCOMMAND [ARGUMENT...]
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"
target=$1 library=$2 subcommand=$3
shift 3
# These name make's job server, which it keeps from a recipe that is not a make; Cargo would warn of that.
unset MAKEFLAGS MFLAGS

if has_rust_target "$target"; then
    exec "${CARGO:-cargo}" "$subcommand" --target "$target" "$@"
fi
if ! source=$(rust_library_source); then
    cat >&2 <<TEXT
Rust $rust_version has neither the target $target nor the source to build it from. Run one of:
    rustup target add $target
    rustup component add rust-src
    tools/scripts/setup.sh
TEXT
    exit 1
fi
# -Zbuild-std is unstable, and Cargo has no other way to be told of a source outside the sysroot.
export RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$source
exec "${CARGO:-cargo}" "$subcommand" -Zbuild-std="$library" --target "$target" "$@"
