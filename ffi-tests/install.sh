#!/usr/bin/env bash
# Installs outside the checkout, from the source archive and from a git URL, and mends a product in each language.
# The C, C++ and CMake code and its commands are taken from the manual, and the Rust program from the README.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

unset MAKEFLAGS MFLAGS MAKELEVEL PREFIX BINDIR LIBDIR INCLUDEDIR DESTDIR MATMEND_LIB PKG_CONFIG_PATH LD_LIBRARY_PATH
export PATH=${MATMEND_TOOLS:-$HOME/.cache/matmend}/bin:$PATH
# The manual installs under $HOME, so that moves, while the tools keep their downloads and caches.
export RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup} GOCACHE=${GOCACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/go-build}
mkdir cargo
for kept in "${CARGO_HOME:-$HOME/.cargo}"/{registry,config,config.toml}; do
    if [ -e "$kept" ]; then ln -s "$kept" cargo; fi
done
export CARGO_HOME=$work/cargo CARGO_TARGET_DIR=$work/target CARGO_INCREMENTAL=0
# Any optimisation would take minutes. Without it, unwind tables that nothing reads still name Rust's personality
# routine, so the linker is given one.
export CARGO_PROFILE_CLIB_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_OPT_LEVEL=0
export LD="${LD:-ld} --defsym=rust_eh_personality=0"

fail() {
    echo "install: $*" >&2
    exit 1
}

# Runs a command, and shows what it printed only if it fails.
quietly() { "$@" >"$work/log" 2>&1 || fail "$* failed in $PWD:"$'\n'"$(cat "$work/log")"; }

# prints TEXT COMMAND...
prints() {
    quietly "${@:2}"
    grep -qF -- "$1" "$work/log" || fail "${*:2} did not print '$1' in $PWD:"$'\n'"$(cat "$work/log")"
}

# block PAGE LANGUAGE N: the page's Nth block of code in that language.
block() {
    awk -v fence='```'"$2" -v n="$3" '/^```/ {inside = $0 == fence && ++seen == n; next} inside' "$1" | grep '' ||
        fail "$1 has no block $3 of $2"
}

# Moves to a new, empty folder.
step() {
    echo "install: $1"
    cd "$(mktemp -d -p "$work")"
}

version=$(sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q}' "$root/Cargo.toml")
mended="matmend $version mended 1 entry: C[1][1] is 50"

# with_cmake SOURCE N OPTION...: builds with the Nth CMakeLists.txt of the manual, and runs with no library path.
with_cmake() {
    block "$1/docs/c.md" c 1 >start.c
    block "$1/docs/c.md" cmake "$2" | sed "s/GIT_TAG main/GIT_TAG $commit/" >CMakeLists.txt
    cat >>CMakeLists.txt <<'CMAKE'
foreach(kind matmend static)
    add_executable(with_${kind} start.c)
    target_link_libraries(with_${kind} PRIVATE matmend::${kind})
endforeach()
CMAKE
    quietly cmake -S . -B out "${@:3}"
    quietly cmake --build out
    for program in start with_matmend with_static; do prints "$mended" env -u LD_LIBRARY_PATH "out/$program"; done
    prints '[libmatmend.so.0]' readelf -d out/with_matmend
    if readelf -d out/with_static | grep libmatmend; then fail "matmend::static is not static"; fi
}

with_pkg_config() {
    block "$1/docs/c.md" c 1 >start.c
    prints "$mended" bash -ec "$(block "$1/docs/c.md" sh 2)"
    prints '[libmatmend.so.0]' readelf -d start
    quietly pkg-config --exact-version="$version" matmend
}

# with_rust SOURCE DEPENDENCY. With the C library's profile, it shares that build's dependencies.
with_rust() {
    mkdir src
    block "$1/README.md" rust 1 >src/main.rs
    printf '%s\n' '[package]' 'name = "start"' 'edition = "2024"' '[dependencies]' "matmend = { $2 }" \
        '[profile.clib]' 'inherits = "release"' 'panic = "abort"' 'lto = "fat"' 'codegen-units = 1' >Cargo.toml
    cp "$1/Cargo.lock" .
    quietly cargo run --profile clib
}

with_go() {
    cp "$1/bindings/go/examples/start/main.go" .
    export CGO_ENABLED=1 CC=${CC:-cc} GOTOOLCHAIN=local GOPROXY=off GOEXPERIMENT=cgocheck2 GOFLAGS=-buildvcs=false
    quietly go mod init start
    quietly go mod edit -require=matmend@v0.0.0 -replace=matmend="$1/bindings/go"
    prints '[19 22 43 50]' go run .
}

with_julia() {
    prints 'A tile of 16 x 16' env JULIA_DEPOT_PATH="$work/depot:" "${JULIA:-julia}" --startup-file=no -O0 \
        --project="$1/bindings/julia" "$1/bindings/julia/examples/start.jl"
}

# with_command PROGRAM
with_command() {
    printf '1,2\n3,4\n' >a.csv
    printf '7,10\n15,0\n' >c.csv
    prints 'C[1, 1] was 0, but should be 22' "$1" repair a.csv a.csv c.csv --in-place
}

# from ORIGIN SOURCE RUST-DEPENDENCY: installs as the manual says, and uses what was installed.
from() (
    export HOME=$work/home-$1
    mkdir "$HOME"
    step "from the $1"
    cd "$2"
    [ "$(block docs/c.md sh 1)" = "$(block docs/cpp.md sh 1)" ] || fail "c.md and cpp.md install differently"
    quietly eval "$(block docs/c.md sh 1 | sed '$!s/$/ \&\&/')"

    step "  the command"
    with_command "$HOME/.local/bin/matmend"
    step "  C, by pkg-config"
    with_pkg_config "$2"
    step "  C, by find_package"
    with_cmake "$2" 1 -DCMAKE_PREFIX_PATH="$HOME/.local"
    step "  C++"
    block "$2/docs/cpp.md" cpp 1 >start.cpp
    prints 'mended 256 entries' bash -ec "$(block "$2/docs/cpp.md" sh 2)"
    step "  Rust"
    with_rust "$2" "$3"
    step "  Go"
    with_go "$2"
    step "  Julia"
    with_julia "$2"
)

step "the source archive"
quietly make -C "$root" dist-source
tar -xf "$root/build/matmend-$version.tar.gz" -C "$work"
unpacked=$work/matmend-$version
quietly make -C "$unpacked" dist-source
cmp "$root/build/matmend-$version.tar.gz" "$unpacked/build/matmend-$version.tar.gz"

# Cargo cannot fetch from a shallow repository.
repository=$root
if [ ! -e "$root/.git" ] || [ "$(git -C "$root" rev-parse --is-shallow-repository)" = true ]; then
    repository=$work/repository
    cp -r "$unpacked" "$repository"
    quietly git -C "$repository" init
    quietly git -C "$repository" add .
    quietly git -C "$repository" -c user.name=test -c user.email= -c commit.gpgsign=false commit -m Snapshot
fi
url=file://$repository
clone=$work/clone
quietly git clone "$url" "$clone"
commit=$(git -C "$clone" rev-parse HEAD)

# All copies share Cargo's folder, and it builds again only for files that are newer than its last build. The fetched
# copy is the newest, so one build serves all three, unless the checkout has changes that are not committed.
step "C, by FetchContent"
with_cmake "$clone" 2 -DMATMEND_URL="$url" -DMATMEND_TARGET_DIR="$CARGO_TARGET_DIR"
[ -z "$(git -C out/_deps/matmend-src status --porcelain --ignored)" ] || fail "CMake wrote to the source tree"
rm "$CARGO_TARGET_DIR/clib/libmatmend.a" # So that make asks Cargo.
from clone "$clone" "git = \"$url\", rev = \"$commit\""

for input in src build.rs Cargo.toml Cargo.lock; do
    diff -r "$clone/$input" "$unpacked/$input" >/dev/null || touch "$unpacked/src/lib.rs"
done
rm "$CARGO_TARGET_DIR/clib/libmatmend.a"
from archive "$unpacked" "path = \"$unpacked\""

step "the command, by Cargo"
quietly cargo install --locked --root by-path --path "$unpacked/bindings/cli"
with_command by-path/bin/matmend
quietly cargo install --locked --root by-git --git "$url" --rev "$commit" matmend-cli
with_command by-git/bin/matmend

step "the binary archive"
binary=$unpacked/build/matmend-$version-$(uname -m)-linux.tar.gz
quietly make -C "$unpacked" dist
mv "$binary" first.tar.gz
(umask 077 && quietly make -C "$unpacked" dist)
cmp first.tar.gz "$binary"
rm -r "$unpacked/build/dist"
mkdir moved
tar -xf "$binary" -C moved --strip-components=1
with_command moved/bin/matmend
PKG_CONFIG_PATH=$PWD/moved/lib/pkgconfig LD_LIBRARY_PATH=$PWD/moved/lib with_pkg_config "$unpacked"
with_cmake "$unpacked" 1 -DCMAKE_PREFIX_PATH="$PWD/moved"
sed -i 's/(matmend [0-9.]* /(matmend 999 /' CMakeLists.txt
if cmake out >refusal 2>&1; then fail "find_package took $version for 999"; fi
prints "version: $version" cat refusal

step "DESTDIR, the optional libraries, and uninstall"
places=(DESTDIR="$PWD/staging area" PREFIX="$work/prefix" LIBDIR="$work/prefix/lib/deeper")
staged="$PWD/staging area$work/prefix"
quietly make -C "$unpacked" CFLAGS=-O0 install install-guard install-mpi "${places[@]}"
[ ! -e "$work/prefix" ] || fail "DESTDIR was ignored"
if grep -rl 'staging area' "$staged"; then fail "DESTDIR got into those files"; fi
prints "-L$work/prefix/lib/deeper" env PKG_CONFIG_PATH="$staged/lib/deeper/pkgconfig" pkg-config --libs matmend
quietly ls "$staged"/lib/deeper/libmatmend{_guard.so,_mpi.a} "$staged/include/matmend_mpi.h" "$staged/bin/matmend"
prints "$staged/lib/deeper/libmatmend.so.0" ldd "$staged/lib/deeper/libmatmend_mpi.so"
with_cmake "$unpacked" 1 -Dmatmend_DIR="$staged/lib/deeper/cmake/matmend"
quietly make -C "$unpacked" uninstall "${places[@]}"
if find "$staged" ! -type d | grep ''; then fail "uninstall left those files"; fi
echo "install: ok"
