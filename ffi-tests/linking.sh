#!/usr/bin/env bash
# The libraries export just what the header declares, and the archive links beside another Rust library.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
read -ra cc <<<"${CC:-cc}"

"${cc[@]}" -E -P include/matmend.h | grep -o 'matmend_[a-z_]*(' | tr -d '(' | sort >"$work/declared"
nm -g --defined-only build/libmatmend.a | awk 'NF == 3 {print $3}' | sort | diff "$work/declared" -
nm -D --defined-only build/libmatmend.so | awk '{print $3}' | sort | diff "$work/declared" -
if nm -u build/libmatmend.a | awk 'NF == 2 {print $2}' | grep -Ev '^(mem(cpy|move|set|cmp)|bcmp|strlen|_GLOBAL_OFFSET_TABLE_)$'; then
    echo "the archive needs more than the memory functions" >&2
    exit 1
fi
"${cc[@]}" -std=c99 -Wpadded -Werror -fsyntax-only -x c include/matmend.h

cat >"$work/other.rs" <<'RUST'
#[unsafe(no_mangle)]
pub extern "C" fn other_catches_its_panic() -> i32 {
    std::panic::set_hook(Box::new(|_| {}));
    std::panic::catch_unwind(|| panic!()).is_err().into()
}
RUST
cat >"$work/both.c" <<'C'
#include "matmend.h"
int other_catches_its_panic(void);
int main(void) { return !other_catches_its_panic() || matmend_verify(0, 0, 0, 0, 0) != MATMEND_ERR_ARGUMENT; }
C
rustc --edition 2024 --crate-type staticlib "$work/other.rs" -o "$work/libother.a"
link_and_run() { "${cc[@]}" -Iinclude "$work/both.c" "$@" -lpthread -ldl -o "$work/both" && LD_LIBRARY_PATH=build "$work/both"; }
link_and_run build/libmatmend.a "$work/libother.a"
link_and_run "$work/libother.a" build/libmatmend.a
link_and_run "$work/libother.a" -Lbuild -lmatmend
echo "linking: ok"
