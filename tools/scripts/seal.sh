#!/usr/bin/env bash
# Links a Rust archive into one object, in which only matmend_* stays global. So it can sit beside libgcc, a C library
# or another Rust library without a clash of runtime symbols.
# Usage: seal.sh INPUT.a OUTPUT.a, with the target's binutils in LD, READELF, OBJCOPY and AR.
set -euo pipefail
input=$1 output=$2
object=$(dirname "$output")/matmend.o
read -ra ld <<<"${LD:-ld}"

mapfile -t roots < <("${READELF:-readelf}" -sW "$input" 2>/dev/null |
    awk '$7 != "UND" && $5 == "GLOBAL" && $8 ~ /^matmend_/ {print "--undefined=" $8}')
# --unique keeps sections of one name apart, so that a program's --gc-sections can drop each that it does not use.
"${ld[@]}" -r --gc-sections --unique -z noexecstack "${roots[@]}" "$input" -o "$object"
"${OBJCOPY:-objcopy}" --wildcard --keep-global-symbol 'matmend_*' -R .llvmbc -R .llvmcmd --strip-debug "$object"
rm -f "$output"
"${AR:-ar}" rcs "$output" "$object"
