#!/usr/bin/env bash
# Installs Go for `make test-go`, unless one that is new enough is on the PATH.
# It goes in $MATMEND_TOOLS, by default ~/.cache/matmend.
set -euo pipefail
# shellcheck source=tools/scripts/tools.sh
source "$(dirname "$0")/tools.sh"
# The same order as in tools/make/go.mk, so that this Go is found before an older one.
PATH=$tools/bin:$PATH

oldest=$(awk '$1 == "go" {print $2}' "$(dirname "$0")/../../bindings/go/go.mod")

has_go() {
    local version
    command -v gofmt >/dev/null && version=$(GOTOOLCHAIN=local go env GOVERSION 2>/dev/null) &&
        printf '%s\n' "go$oldest" "$version" | sort --check=quiet --version-sort
}

if ! command -v pkg-config >/dev/null; then
    echo "The Go module finds the library through pkg-config. Please install that, and run this again." >&2
    exit 1
fi
if has_go; then exit; fi
if ! command -v micromamba >/dev/null; then
    echo "The Go module needs Go $oldest or later. Put that on the PATH, or install micromamba and run this again." >&2
    exit 1
fi

# Unlike `go`, this package brings no C compiler of its own, so cgo uses the one that the library is built with.
micromamba create -q -y -p "$tools/go" --override-channels -c conda-forge "go-nocgo>=$oldest"
mkdir -p "$tools/bin"
ln -sf ../go/bin/go ../go/bin/gofmt "$tools/bin"
# The package turns cgo off and names no compiler. Later lines of go.env override earlier ones.
settings=$("$tools/bin/go" env GOROOT)/go.env
# The file is a hard link into micromamba's cache, so it is replaced and not changed.
{ cat "$settings" && printf '\n%s\n' CGO_ENABLED=1 CC=cc; } >"$settings.new"
mv "$settings.new" "$settings"
