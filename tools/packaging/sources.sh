#!/usr/bin/env bash
# Lists the project's files, each followed by a zero byte: those that git tracks, or without git all that no build made.
set -euo pipefail
cd "$(dirname "$0")/../.."
if [ -e .git ]; then
    git ls-files -z
else
    find . \( -name target -o -name build \) -type d -prune -o ! -type d -printf '%P\0'
fi
