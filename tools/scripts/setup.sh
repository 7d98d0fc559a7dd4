#!/usr/bin/env bash
# Installs what `make test-all` and `make lint` need besides Rust and a C compiler, on Debian or Ubuntu.
# With the argument `ci`, only what .ci/run needs.
# What is not a system package goes in $MATMEND_TOOLS, by default ~/.cache/matmend.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"
PATH=$PATH:$tools/bin

case ${1:-} in
'') wants_all=true ;;
ci) wants_all=false ;;
*) echo "Usage: setup.sh [ci]" >&2 && exit 2 ;;
esac

# Whether the C compiler finds a library and its header.
has_library() { has_header "$2" cc && cc -print-file-name="lib$1.so" | grep -q /; }

install_packages() {
    local missing=() package
    # Each package, and a command that shows it is there.
    local -A commands=(
        [g++]=g++ [cppcheck]=cppcheck [shellcheck]=shellcheck [gcc-arm-none-eabi]=arm-none-eabi-gcc
        [pkg-config]=pkg-config [openmpi-bin]=mpirun.openmpi
    )
    has_library openblas cblas.h || missing+=(libopenblas-dev)
    has_header mpi.h mpicc.openmpi || missing+=(libopenmpi-dev)
    cc -print-file-name=libscalapack-openmpi.so | grep -q / || missing+=(libscalapack-openmpi-dev)
    [ -d /usr/include/eigen3 ] || missing+=(libeigen3-dev)
    has_header picolibc.h arm-none-eabi-gcc --specs=picolibc.specs || missing+=(picolibc-arm-none-eabi)
    if $wants_all; then
        commands+=(
            [qemu-user]=qemu-x86_64 [cmake]=cmake [binutils]=ld.gold [musl-tools]=musl-gcc [valgrind]=valgrind
            [gcc-riscv64-unknown-elf]=riscv64-unknown-elf-gcc [gcc-aarch64-linux-gnu]=aarch64-linux-gnu-gcc
            [gcc-powerpc64le-linux-gnu]=powerpc64le-linux-gnu-gcc
        )
        has_library graphblas GraphBLAS.h || missing+=(libgraphblas-dev)
        has_header picolibc.h riscv64-unknown-elf-gcc --specs=picolibc.specs || missing+=(picolibc-riscv64-unknown-elf)
        has_header stdio.h aarch64-linux-gnu-gcc || missing+=(libc6-dev-arm64-cross)
        has_header stdio.h powerpc64le-linux-gnu-gcc || missing+=(libc6-dev-ppc64el-cross)
    fi
    for package in "${!commands[@]}"; do
        command -v "${commands[$package]}" >/dev/null || missing+=("$package")
    done
    apt_install "${missing[@]}"
}

# Debian 12's system emulators conflict with a backported qemu-utils. Rather than remove that, unpack them aside.
install_emulators() {
    local packages=(qemu-system-arm) emulators=(qemu-system-arm) plan needed file has_all=true
    if $wants_all; then packages+=(qemu-system-misc) emulators+=(qemu-system-riscv32); fi
    for file in "${emulators[@]}"; do "$file" --version >/dev/null 2>&1 || has_all=false; done
    if $has_all; then return; fi
    update_apt "${packages[@]}"
    plan=$(apt-get install --simulate --no-install-recommends "${packages[@]}")
    if ! grep -q '^Remv' <<<"$plan"; then
        apt_install "${packages[@]}"
        return
    fi
    mapfile -t needed < <(awk '/^Inst/ {print $2}' <<<"$plan")
    rm -rf "$tools/qemu"
    mkdir -p "$tools/qemu/packages" "$tools/bin"
    (cd "$tools/qemu/packages" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${needed[@]}")
    for file in "$tools"/qemu/packages/*.deb; do dpkg -x "$file" "$tools/qemu"; done
    rm -r "$tools/qemu/packages"
    local libraries
    libraries=lib/$(cc -print-multiarch)
    for file in "${emulators[@]}"; do
        cat >"$tools/bin/$file" <<WRAPPER
#!/bin/sh
root=\$(dirname "\$0")/../qemu
LD_LIBRARY_PATH=\$root/usr/$libraries:\$root/$libraries exec "\$root/usr/bin/$file" "\$@"
WRAPPER
        chmod +x "$tools/bin/$file"
    done
}

install_rust_source() {
    if rust_library_source >/dev/null; then return; fi
    if command -v micromamba >/dev/null &&
        micromamba create -q -y -p "$rust_src_prefix" --override-channels -c conda-forge --no-deps \
            "rust-src=$rust_version"; then
        return
    fi
    if command -v rustup >/dev/null && rustup component add rust-src; then return; fi
    cat >&2 <<TEXT
The cross builds need the source of Rust $rust_version's library, which neither micromamba nor rustup has installed.
Install either of those and run this again, or add your distribution's rust-src package.
TEXT
    exit 1
}

install_packages
install_emulators
install_rust_source
for part in guard go julia python; do "$(dirname "$0")/setup-$part.sh"; done
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
