#!/usr/bin/env bash
# Links a sealed archive into the shared library, which so has the very code that was shown not to panic. Cargo's own
# `cdylib` does not exist for musl.
# Usage: link-shared.sh SEALED.a OUTPUT SONAME CC [OPTION...]
set -euo pipefail
archive=$1 output=$2 soname=$3
shift 3

# Some linkers and C libraries would export symbols of their own.
exports=$(mktemp)
trap 'rm -f "$exports"' EXIT
echo '{ global: matmend_*; local: *; };' >"$exports"
"$@" -shared -Wl,--whole-archive "$archive" -Wl,--no-whole-archive -o "$output" \
    -Wl,-soname,"$soname",--version-script="$exports",-Bsymbolic,-z,defs,-z,relro,-z,now
