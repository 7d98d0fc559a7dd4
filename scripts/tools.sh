# shellcheck shell=bash
# Where the tools that are not system packages are kept. For the other scripts to source.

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
