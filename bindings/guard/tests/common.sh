# shellcheck shell=bash
# For the other scripts to source. They run from the project's root, and then work in a folder of their own.

set -euo pipefail
build=$PWD/build
guard=$build/libmatmend_guard.so
# shellcheck disable=SC2034 # Not every script uses the system's libraries.
libraries=/usr/lib/$(cc -print-multiarch)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset "${!MATMEND_GUARD@}"

fail() {
    echo "FAILED: $*" >&2
    tail -n 20 out err >&2
    exit 1
}

# guarded [NAME=VALUE...] COMMAND...: leaves the output in `out` and `err`, and the exit status in `status`.
guarded() {
    command=$*
    status=0
    timeout "${seconds:-60}" env LD_PRELOAD="$guard" "$@" >out 2>err || status=$?
}

# says FILE TEXT
says() { grep -qF -- "$2" "$1" || fail "$command: no '$2' in $1"; }

ends_with() { [ "$status" = "$1" ] || fail "$command: the exit status is $status, not $1"; }

# counts CONDITION: the command succeeded, and the last summary meets the arithmetic condition.
counts() {
    ends_with 0
    local line
    line=$(grep ' seen, ' err | tail -n 1) || fail "$command: no summary"
    # shellcheck disable=SC2034 # The condition reads them.
    read -r seen checked skipped uncheckable incomplete wrong mended <<<"$(tr -cd '0-9 ' <<<"${line#*]:}")"
    (($1)) || fail "$command: not $1"
}

# Every call was checked, but for empty ones and those that are invalid on purpose, and none raised an alarm.
is_quiet() {
    counts "wrong == 0 && checked >= $1"
    if grep 'uncheckable:' err | grep -qv 'arguments are not valid'; then fail "$command: a call was not checked"; fi
}
