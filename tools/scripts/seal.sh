#!/usr/bin/env bash
# Links a Rust archive into one object, in which only matmend_* stays global. So it can sit beside libgcc, a C library
# or another Rust library without a clash of runtime symbols.
# Usage: seal.sh INPUT.a OUTPUT.a, with the target's binutils in LD, READELF, OBJCOPY and AR.
set -euo pipefail
input=$1 output=$2
object=$(dirname "$output")/matmend.o
read -ra ld <<<"${LD:-ld}"

# gold cannot drop sections from a partial link. The same binutils have a linker that can.
if [[ $("${ld[0]}" --version) == 'GNU gold'* ]]; then ld[0]=${ld[0]%.gold}.bfd; fi

# The last two columns are the section and the name. Some targets put a note before them, such as `[<localentry>: 8]`.
mapfile -t roots < <("${READELF:-readelf}" -sW "$input" 2>/dev/null |
    awk '$5 == "GLOBAL" && $(NF - 1) != "UND" && $NF ~ /^matmend_/ {print "--undefined=" $NF}')
if [ "${#roots[@]}" = 0 ]; then
    echo "seal.sh: ${READELF:-readelf} finds no matmend_ function in $input" >&2
    exit 1
fi
# --unique keeps sections of one name apart, so that a program's --gc-sections can drop each that it does not use.
"${ld[@]}" -r --gc-sections --unique -z noexecstack "${roots[@]}" "$input" -o "$object"
"${OBJCOPY:-objcopy}" --wildcard --keep-global-symbol 'matmend_*' -R .llvmbc -R .llvmcmd --strip-debug "$object"
rm -f "$output"
"${AR:-ar}" rcs "$output" "$object"
