# shellcheck shell=bash
# How tools are found and installed. For the other scripts to source.

# Where those that are not system packages are kept.
tools=${MATMEND_TOOLS:-$HOME/.cache/matmend}
# Only the source of the very same release builds with a compiler.
rust_version=$("${RUSTC:-rustc}" --version | cut -d ' ' -f 2)
rust_src_prefix=$tools/rust-src-$rust_version

# Whether the compiler has a prebuilt `core` for a target.
has_rust_target() {
    compgen -G "$("${RUSTC:-rustc}" --print target-libdir --target "$1")/libcore-*.rlib" >/dev/null
}

# Prints the folder with the source of `core` and `std`, and fails if there is none.
rust_library_source() {
    local prefix
    for prefix in "$("${RUSTC:-rustc}" --print sysroot)" "$rust_src_prefix"; do
        if [ -f "$prefix/lib/rustlib/src/rust/library/Cargo.lock" ]; then
            echo "$prefix/lib/rustlib/src/rust/library"
            return
        fi
    done
    return 1
}

# Whether a compiler, with its options, finds a header.
has_header() { echo "#include <$1>" | "${@:2}" -E - >/dev/null 2>&1; }

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

is_apt_updated=

# The arguments are the packages that are wanted.
update_apt() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. Please install: $*" >&2
        exit 1
    fi
    [ -n "$is_apt_updated" ] || as_root apt-get update -qq
    is_apt_updated=yes
}

# With no packages it does nothing, and so needs neither apt nor root.
apt_install() {
    [ $# -gt 0 ] || return 0
    update_apt "$@"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-remove "$@"
}
