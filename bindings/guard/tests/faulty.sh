#!/usr/bin/env bash
# The guard in front of a BLAS that spoils every product.
# shellcheck source=bindings/guard/tests/common.sh
source "$(dirname "$0")/common.sh"

# play SCENARIO [NAME=VALUE...]
play() { guarded "${@:2}" "$build/guard/user" "$build/guard/libfaulty-${variant:-32}.so" "${bits:-32}" "$1"; }

# 4 types, 2 betas and 13 forms, in 4 Fortran families and both layouts of 5 CBLAS ones.
all=1456
repair=MATMEND_GUARD=repair

names() { nm -D --defined-only "$1" | awk '{print $3}' | sort; }
diff <(names "$guard") <(names "$build/guard/libfaulty-32.so" | grep -E 'gemm|syrk')

for bits in 32 64; do
    variant=$bits
    for mode in log repair abort; do
        play honest MATMEND_GUARD=$mode
        counts "seen == all && checked == all && wrong == 0 && incomplete == 0"
        says out "$all calls, 0 wrong"
    done
    play sweep
    counts "seen == all && checked == all && wrong == all && mended == 0"
    says out "$all calls, $all wrong"
    says err "further wrong products are only counted"
    [ "$(grep -c 'not mended$' err)" = 100 ] || fail "the messages are not limited"
    play sweep $repair
    counts "seen == all && wrong == all && mended == all"
    says out "$all calls, 0 wrong"
    play invalid $repair
    counts "seen == 38 && uncheckable == 37 && mended == 1"
    says err "37 uncheckable: the arguments are not valid"
done
variant=mute play one $repair
counts "seen == 1 && uncheckable == 1"
says err "the width of the library's integers is not known"
says out "1 calls, 1 wrong"
unset bits variant

play one
says err "dgemm_, m = 9, n = 7, k = 5: wrong entries: 1; C(8, 6) was"
says err "One entry is wrong, in row 8 and column 6: it is"
play update
says err "wrong rows: 1, from 8; wrong columns: 1, from 6; not mended"
ulimit -c 0
for scenario in one update; do
    play $scenario MATMEND_GUARD=abort 2>/dev/null
    ends_with 134
    says err "1 wrong, 0 mended"
done

play large
counts "checked == 2 && wrong == 2"
play threads $repair
counts "seen == 80 * 26 && mended == seen"
says out "2080 calls, 0 wrong"
play forks $repair
counts "checked == seen && mended == 2"
[ "$(grep -c ': 3 seen, 3 checked, .* 3 mended' err)" = 5 ] || fail "a child has not its own counts"
guarded $repair "$build/guard/user" "$build/guard" 0 plugins
counts "seen == 4 && mended == 4"
says out "4 calls, 0 wrong"
play hidden $repair
counts "mended == 1"

for mode in log repair; do
    play flags MATMEND_GUARD=$mode MATMEND_GUARD_TOLERANCE=1.1
    counts "wrong == all"
done
play upward
counts "uncheckable == 1"
says err "rounding is not to nearest"
play overlap
counts "uncheckable == 1 && checked == 2 && wrong == 0"
says err "C overlaps A or B"
play infinite
counts "checked == 1 && incomplete == 1 && wrong == 0"
play honestly-masked $repair
counts "checked == 1 && incomplete == 0 && wrong == 0"
play honestly-masked
counts "checked == 1 && wrong == 0"
play masked $repair
counts "incomplete == 0 && mended == 1"
says out "1 calls, 0 wrong"
play cramped $repair
counts "checked == 1 && wrong == 1 && mended == 0"
says err "wrong rows: 1, from 1999"
play seeding
counts "checked == 26 && uncheckable == 1"
says err "no random seed"

play one MATMEND_GUARD_MIN_SIZE=5 MATMEND_GUARD=
counts "wrong == 1"
play sweep MATMEND_GUARD_MIN_SIZE=6
counts "seen == all && skipped == all"
play sweep MATMEND_GUARD_SHARE=0
counts "skipped == all"
# That is eight standard deviations each way.
play sweep MATMEND_GUARD_SHARE=0.25
counts "seen == all && checked > 364 - 132 && checked < 364 + 132 && wrong == checked"
play slight
counts "wrong == 1"
play slight MATMEND_GUARD_TOLERANCE=1e9
counts "checked == 1 && incomplete == 0 && wrong == 0"
# So much tolerance leaves the check blind.
play subtle MATMEND_GUARD_TOLERANCE=1e15
counts "checked == 1 && incomplete == 1 && wrong == 0"
play subtle
counts "wrong == 1"
play subtle MATMEND_GUARD_TOLERANCE=1
counts "checked == 1 && wrong == 0"

for bad in '=mend' _MIN_SIZE={-1,1.5,big,99999999999999999999} _SHARE={2,-0.1,nan,50%} _TOLERANCE={0,inf} _SIZE=1; do
    play one "MATMEND_GUARD$bad"
    ends_with 2
    says err "MATMEND_GUARD$bad is not valid"
    [ ! -s out ] || fail "the program ran with MATMEND_GUARD$bad"
done

# From here on the library's answers are spoiled, as upset.c describes.
guard=$build/guard/libupset.so
play honest
counts "checked == all && wrong == 0"
read -r steps _ sizings _ < <(grep ' sizings$' out)
# A quarter of the calls have a sketch, and so two steps.
((steps == all + all / 4 && sizings < 20)) || fail "$steps steps took $sizings sizings"

play honestly-one UPSETS=I
counts "checked == 1 && wrong == 0"
says err "1 tried again: the check contradicted itself"
for upsets in II IU; do
    play honestly-one UPSETS=$upsets $repair
    counts "checked == 1 && wrong == 1 && mended == 0"
    says err "k = 5: no verdict, since the check contradicted itself twice; not mended"
done
play honestly-one UPSETS=II MATMEND_GUARD=abort 2>/dev/null
ends_with 134
play honestly-one UPSETS=U
counts "uncheckable == 1"
play honestly-one UPSETS=MM
says err "1 uncheckable: there was no memory"
for upsets in I .I .K M; do
    play one UPSETS=$upsets $repair
    counts "wrong == 1 && mended == 1"
    says out "1 calls, 0 wrong"
done
# Whatever follows a witness, it stands.
for upsets in .II .I.I .K.K .KK .U .MM; do
    play one UPSETS=$upsets
    counts "checked == 1 && wrong == 1 && mended == 0"
    says err "wrong entries: 1; C(8, 6) was"
done
play one UPSETS=.II $repair
counts "wrong == 1 && mended == 0"
for upsets in I .I; do
    play update UPSETS=$upsets
    says err "wrong rows: 1, from 8"
done
for upsets in II .II; do
    play update UPSETS=$upsets
    counts "checked == 1 && wrong == 1"
    says err "no verdict"
done
echo "faulty BLAS: passed"
