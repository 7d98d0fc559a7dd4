#!/usr/bin/env bash
# Compares one part of the API with its snapshot in this folder; or, with MATMEND_WRITE_API set, writes the snapshot.
#
#   pin.sh declarations HEADER CC...   each macro, type, field and prototype
#   pin.sh layout HEADER CC...         each size, alignment and offset on that compiler's target
#   pin.sh exports LIBRARY             its soname and symbols
#   pin.sh rust LISTER JSON            each public item
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C
here=$(dirname "$0")

# The header's own text as the compiler sees it: without comments, and with a declaration or a field on each line.
declarations() {
    "${@:2}" -std=c99 -E -dD -x c "$1" | awk -v header="\"$1\"" -f "$here/declarations.awk"
}

# The compiler leaves each number in a comment of its assembly, so nothing has to run on the target.
layout() {
    declarations "$@" | awk -v header="$1" -f "$here/layout.awk" | "${@:2}" -I. -std=gnu11 -S -x c -o - - |
        sed -n 's/.*\/\* pin \(.*\) \*\/.*/\1/p'
}

exports() {
    "${READELF:-readelf}" -dW "$1" | sed -n 's/.*(SONAME).*\[\(.*\)\]/soname \1/p'
    "${READELF:-readelf}" --dyn-syms -W "$1" | awk '$1 ~ /^[0-9]+:/ && $5 != "LOCAL" && !/ UND / {print $NF}' | sort
}

rust() { "$1" "$2"; }

name=$(basename "$2")
case $1 in
declarations) snapshot=$name.txt ;;
layout) snapshot=$name.layout-$(($("${@:3}" -E -P -x c - <<<__SIZEOF_POINTER__) * 8)).txt ;;
exports) snapshot=$name.txt ;;
rust) snapshot=rust.txt ;;
*) echo "pin.sh: there is no part '$1'" >&2 && exit 2 ;;
esac
snapshot=$here/snapshots/$snapshot

found=$("$@")
[ -n "$found" ] || { echo "pin.sh: nothing was found for $snapshot" >&2 && exit 1; }
[ -z "${MATMEND_WRITE_API:-}" ] || echo "$found" >"$snapshot"
if ! diff -u "$snapshot" - <<<"$found"; then
    echo "The API differs from $snapshot." >&2
    echo "docs/stability.md says what may change. To pin what is new, run: make api" >&2
    exit 1
fi
echo "$snapshot: ok"
