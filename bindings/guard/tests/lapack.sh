#!/usr/bin/env bash
# LAPACK's test programs on the reference libraries: a few inputs, or with the argument `all` every one.
# shellcheck source=bindings/guard/tests/common.sh
source "$(dirname "$0")/common.sh"

programs=$libraries/lapack
export LD_LIBRARY_PATH=$programs:$libraries/blas
[ -f "$programs/liblapack.so.3" ] || fail "there is no reference LAPACK in $programs"
seconds=1800
sum=0

# try PROGRAM INPUT [LEAST]: the programs succeed whatever they find, so their report is read.
try() {
    guarded "$programs/$1" <"$programs/$2.in"
    is_quiet "${3:-0}"
    if grep -qiE 'failed|\*\*\* ' out; then fail "$command < $2.in: $(grep -iE 'failed|\*\*\* ' out)"; fi
    grep -qiE 'passed|End of tests' out || fail "$command < $2.in: no test ran"
    echo "$1 < $2.in: $checked calls checked, $incomplete incomplete, no alarm"
    sum=$((sum + checked))
}

if [ "${1:-}" = all ]; then
    for type in s d c z; do
        try xlintst$type ${type}test 100000
        try xlintstrf$type ${type}test_rfp 1000
        for input in nep sep se2 svd glm gqr gsv csd lse "$type"{ec,ed,gg,gd,sb,sg,bb,bal,bak,gbal,gbak}; do
            try xeigtst$type "$input"
        done
    done
    try xlintstds dstest 1000
    try xlintstzc zctest 1000
else
    try xlintstd dtest 100000
    for type in s d c z; do try xlintstrf$type ${type}test_rfp 1000; done
    try xeigtsts sep 1000
    try xeigtstz nep 1000
fi
echo "LAPACK: $sum calls checked, no alarm"
