#!/usr/bin/env bash
# Packs files so that equal contents give equal bytes, whatever their owners, times and order.
# Usage: archive.sh FOLDER NAME OUTPUT.tar.gz. It reads paths in FOLDER, each followed by a zero byte, and puts them
# under NAME/. Their time is SOURCE_DATE_EPOCH, or else that of the last commit.
set -euo pipefail
folder=$1 name=$2 output=$3
root=$(dirname "$0")/../..

if [ -n "${SOURCE_DATE_EPOCH:-}" ]; then
    time=$SOURCE_DATE_EPOCH
elif [ -e "$root/.git" ]; then
    time=$(git -C "$root" log -1 --format=%ct)
else
    # In an unpacked archive every file has the commit's time.
    time=$(stat -c %Y "$root/Cargo.toml")
fi
trap 'rm -f "$output.part"' EXIT
LC_ALL=C sort -z |
    tar --create --format=gnu --directory="$folder" --transform="s|^|$name/|S" --mtime="@$time" --owner=0 --group=0 \
        --numeric-owner --mode=u+w,go-w,a+rX --null --files-from=- |
    gzip --no-name >"$output.part"
mv "$output.part" "$output"
