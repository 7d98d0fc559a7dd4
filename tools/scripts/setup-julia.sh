#!/usr/bin/env bash
# Installs what `make test-julia` needs: Julia, in $MATMEND_TOOLS, unless one that is new enough is on the PATH.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"
PATH=$tools/bin:$PATH

oldest=$(sed -n 's/^julia = "\(.*\)"$/\1/p' "$(dirname "$0")/../../bindings/julia/Project.toml")

is_new_enough() { "$1" --startup-file=no -e "exit(VERSION < v\"$oldest\")" 2>/dev/null; }

if is_new_enough julia; then exit 0; fi
if ! is_new_enough "$tools/julia/bin/julia"; then
    if ! command -v micromamba >/dev/null; then
        echo "The Julia package needs Julia $oldest or later. Put it, or micromamba, on the PATH." >&2
        exit 1
    fi
    micromamba create -q -y -p "$tools/julia" --override-channels -c conda-forge "julia>=$oldest"
fi
mkdir -p "$tools/bin"
ln -sf ../julia/bin/julia "$tools/bin/julia"
