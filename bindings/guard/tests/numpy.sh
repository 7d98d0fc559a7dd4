#!/usr/bin/env bash
# NumPy and SciPy from their wheels, with their own OpenBLAS and then with the faulty BLAS in its place.
products=$(realpath "$(dirname "$0")/products.py")
python=${MATMEND_TOOLS:-$HOME/.cache/matmend}/guard-venv/bin/python
# shellcheck source=bindings/guard/tests/common.sh
source "$(dirname "$0")/common.sh"

faulty="LD_PRELOAD=$guard:$build/guard/libfaulty-32.so"
for package in numpy scipy; do
    guarded MATMEND_GUARD=abort "$python" "$products" $package
    counts "seen == 8 && checked == 8 && wrong == 0"
    says out "0 wrong"
    guarded "$faulty" "$python" "$products" $package
    counts "wrong == 8 && mended == 0"
    says out "8 wrong"
    guarded "$faulty" MATMEND_GUARD=repair "$python" "$products" $package
    counts "mended == 8"
    says out "0 wrong"
    echo "$package: 8 products checked; 8 faults found and mended"
done
