#!/bin/sh
# The libraries export just what the header declares, and move data only through the calls that traffic.c counts.
set -eu

names() {
    "${READELF:-readelf}" -sW "$1" | awk "\$5 == \"GLOBAL\" && $2 {print \$8}" | sort -u
}

declared=$(grep -v '^ \*' include/matmend_mpi.h | grep -o 'matmend_mpi_[a-z_]*(' | tr -d '(' | sort -u)
for library in build/libmatmend_mpi.a build/libmatmend_mpi.so; do
    [ "$(names $library "\$7 != \"UND\"")" = "$declared" ] || { echo "$library has other exports" >&2; exit 1; }
done

calls=$(names build/libmatmend_mpi.a "\$8 ~ /^P?MPI_/")
[ -n "$calls" ]
for call in $calls; do
    case $call in
    MPI_Abort | MPI_Comm_* | MPI_Finalized | MPI_Initialized | MPI_Wait) ;;
    *) grep -q "^int $call(" bindings/mpi/tests/traffic.c || { echo "$call is not counted" >&2; exit 1; } ;;
    esac
done
