#!/usr/bin/env bash
# The examples do what they say, and so does the README's C program.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# expect STATUS TEXT COMMAND...: the command exits with that status and prints that text.
expect() {
    local status=0
    "${@:3}" >output 2>&1 || status=$?
    if [ "$status" != "$1" ] || ! grep -qF -- "$2" output; then
        echo "${*:3}: wanted status $1 and '$2', but got status $status and:" >&2
        cat output >&2
        exit 1
    fi
}

expect 0 "C was equal to the loop's result" "$root/build/demo"
grep -qF 'bit 20 is flipped' output
grep -qF 'A tile of 16 x 16 is wrong, in rows 512 to 527 and columns 1024 to 1039, aligned to its size' output

# shellcheck disable=SC2016 # The backquotes are Markdown's.
sed -n '/^```c$/,/^```$/{/```/!p}' "$root/README.md" >readme.c
cc -I"$root/include" readme.c "$root/build/libmatmend.a" -o readme
expect 0 'C[1][1] was 51, is 50' ./readme
echo "examples: ok"
