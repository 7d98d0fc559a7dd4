#!/usr/bin/env bash
# Fails with status 3 if a sealed library can reach a panic. Sealing keeps only what the exported functions can reach,
# and the panic handler calls `abort`, which nothing else does.
# Usage: no-panic.sh READELF LIBRARY
set -euo pipefail
readelf=$1 library=$2

symbols=$("$readelf" -sW "$library")
if ! grep -q ' FUNC  *GLOBAL .* matmend_' <<<"$symbols"; then
    echo "$library exports nothing" >&2
    exit 1
fi
if grep -q ' UND abort$' <<<"$symbols"; then
    echo "$library can reach a panic. These refer to one:" >&2
    "$readelf" -rW "$library" |
        awk '/^Relocation section/ {from = $3} $5 ~ /4core.*(panic|fail)|^abort$/ {print "  " from}' | sort -u >&2
    exit 3
fi
echo "$library: no panic"
