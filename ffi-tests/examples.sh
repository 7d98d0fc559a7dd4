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
mend() { "$root/build/mend_files" "$@"; }

# A is 2 x 3, B is 3 x 2. With a zero point of 1 and a bias of (10, 20), C is (12, 23; 18, 29).
printf '\1\2\3\4\5\6' >a
printf '\1\0\0\1\1\1' >b
printf '\1\0\1\0\1\1' >b_transposed
printf '\12\24' >bias
printf '\14\27\22\35' >good
printf '\14\27\22\77' >c
layer=(--a-zero 1 --bias u8:bias 2 3 2 i8:a)

expect 0 'C is right' mend "${layer[@]}" i8:b u8:good
expect 0 'C is right' mend --certain --col-major b "${layer[@]}" int8:b_transposed uint8:good
expect 0 'C is right' mend --modulus 34 "${layer[@]}" i8:b u8:c
expect 1 'C[1][1] is 63, but should be 29' mend "${layer[@]}" i8:b u8:c
expect 1 'cannot be mended' mend --alpha=-9 --output other "${layer[@]}" i8:b u8:c
ln -s c link
expect 0 'Wrong entries: 1 of 4' mend --output link "${layer[@]}" i8:b u8:c
expect 1 'No file was changed' mend --output c --alpha 2 "${layer[@]}" i8:b u8:c
expect 2 'is a trusted input' mend --output b "${layer[@]}" i8:b u8:c
cmp c good
expect 0 "Wrote 'c'" mend --output c --force --alpha 2 "${layer[@]}" i8:b u8:c

# 3, and 9, in bfloat16.
printf '\100\100' >three
printf '\020\101' >nine
expect 0 'C is right' mend 1 1 1 bf16:three bfloat16:three bf16:nine
expect 1 'C[0][0] is 9, but should be 4.5' mend --alpha 0.5 1 1 1 bf16:three bf16:three bf16:nine
expect 0 'C is right' mend --alpha 0.95 --tolerance 0.1 1 1 1 bf16:three bf16:three bf16:nine

expect 2 "cannot open B, 'absent': No such file" mend "${layer[@]}" i8:absent u8:c
expect 2 "B, 'b', has 6 bytes, but 3 x 2 entries of i16 take 12" mend "${layer[@]}" i16:b u8:c
expect 2 'is not a regular file' mend "${layer[@]}" i8:. u8:c
expect 2 'must be TYPE:FILE' mend "${layer[@]}" b u8:c
expect 2 "K is '-3'" mend 2 -3 2 i8:a i8:b u8:c
expect 2 'needs three sizes and three files' mend 2 3 2
expect 2 '--output lacks its value' mend "${layer[@]}" i8:b u8:c --output
expect 2 'there is no d' mend --beta 2 2 3 2 i8:a i8:b u8:c
expect 2 "cannot write 'absent/c'" mend --output absent/c "${layer[@]}" i8:b u8:c

expect 0 "C was equal to the loop's result" "$root/build/demo"
grep -qF 'bit 20 is flipped' output
grep -qF 'A tile of 16 x 16 is wrong, in rows 512 to 527 and columns 1024 to 1039, aligned to its size' output

# shellcheck disable=SC2016 # The backquotes are Markdown's.
sed -n '/^```c$/,/^```$/{/```/!p}' "$root/README.md" >readme.c
cc -I"$root/include" readme.c "$root/build/libmatmend.a" -o readme
expect 0 'C[1][1] was 51, is 50' ./readme
echo "examples: ok"
