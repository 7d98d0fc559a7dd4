#!/usr/bin/env bash
# The reference test programs for level 3, on the reference BLAS and OpenBLAS, with integers of both widths.
# shellcheck source=bindings/guard/tests/common.sh
source "$(dirname "$0")/common.sh"

export OPENBLAS_NUM_THREADS=1

# try PROGRAM INPUT REPORT PASSES: the programs succeed whatever they find, so their report is read.
try() {
    guarded MATMEND_GUARD="$mode" LD_LIBRARY_PATH="$libraries/$blas" "$programs/$1" <"$programs/$2"
    is_quiet 10000
    [ "$(grep -ciE '(gemm|syrk) +PASSED' "$3")" = "$4" ] || fail "$command: $(cat "$3")"
    sum=$((sum + checked))
}

for blas in blas openblas-pthread blas64 openblas64-pthread; do
    programs=$libraries/blas${blas//[^0-9]/}
    compgen -G "$libraries/$blas/libblas*.so.3" >/dev/null || fail "there is no BLAS in $libraries/$blas"
    sum=0
    # These two take different paths if beta is not 0.
    for mode in log repair; do
        for type in s d c z; do
            try xblat3$type ${type}blat3.in ${type}blat3.out 4
            # Debian's CBLAS programs need a variable that only the reference library has.
            if [[ $blas = blas* ]]; then try x${type}cblat3 ${type}in3 out 6; fi
        done
    done
    echo "$blas: $sum calls checked, no alarm"
done
