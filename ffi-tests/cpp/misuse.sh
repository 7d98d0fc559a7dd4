#!/usr/bin/env bash
# Each misuse in misuse.cpp gets its own message from matmend.hpp, and no other error. Usage: misuse.sh COMPILER...
set -euo pipefail
source=$(dirname "$0")/misuse.cpp

errors=$(LC_ALL=C "$@" -fsyntax-only "$source" 2>&1 | grep 'error:' || true)
if grep -v 'matmend: ' <<<"$errors"; then
    echo "misuse: wanted only matmend's own errors" >&2
    exit 1
fi
sed -n 's|.*; *// ||p' "$source" | sort | uniq -c | while read -r wanted text; do
    found=$(grep -cF "$text" <<<"$errors" || true)
    if [ "$found" != "$wanted" ]; then
        printf "misuse: wanted '%s' %s times, but got:\n%s\n" "$text" "$wanted" "$errors" >&2
        exit 1
    fi
done
echo "C++ misuse: ok"
