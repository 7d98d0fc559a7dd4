"""table.py TIMES: prints the Markdown table of `make bench-peers`, and then the peers' versions.

A row gives one size, and the point of all sizes and shapes at which matmend does worst against that peer.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import times
from times import ONE_PROBE, OURS, READ_LIMIT, SHAPES, TYPES, Point, Series

# A peer that was left out at this size is shown at its largest.
SHOWN_SIZE = 4096
HEADER = ["Work", "Peer", "Read limit, ms", "matmend, ms", "Peer, ms", "matmend / peer", "At worst"]


def figure(x: float, digits: int = 3) -> str:
    """So many significant digits, with no exponent."""
    mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
    return f"{float(mantissa) * 10 ** int(exponent):.{max(0, digits - 1 - int(exponent))}f}"


def ratio(x: float) -> str:
    """A loss is in bold."""
    return f"**{figure(x)}**" if float(figure(x)) > 1 else figure(x, 2 if x < 0.99 else 3)


def compared(ours: float, theirs: float) -> list[str]:
    return [figure(ours * 1e3), figure(theirs * 1e3), ratio(ours / theirs)]


def place(point: Point) -> str:
    return f"n = {point.n}" if point.m == point.k == point.n else f"{point.m} × {point.k} × {point.n}"


def verify_rows(work: str, experiments: list[Series]) -> Iterator[list[str]]:
    """The first experiment gives the size that is shown."""
    first = experiments[0]
    for peer in sorted(side for side in first if side != READ_LIMIT and not side.startswith(OURS)):
        ours = OURS + ONE_PROBE if peer.endswith(ONE_PROBE) else OURS
        shown = max((point for point in first[peer] if point.size <= SHOWN_SIZE), key=lambda point: point.size)
        ratios = [(each[ours][point] / time, point) for each in experiments for point, time in each[peer].items()]
        worst, where = max(ratios, key=lambda pair: pair[0])
        yield [
            f"Verify {work}, {place(shown)}",
            peer,
            figure(first[READ_LIMIT][shown] * 1e3),
            *compared(first[ours][shown], first[peer][shown]),
            f"{ratio(worst)}, {place(where)}",
        ]


def repair_row(work: str, series: Series) -> list[str]:
    """n faults, against the peer that recomputes fastest."""
    theirs, peer = min((min(points.values()), side) for side, points in series.items() if side != OURS)
    ours = series[OURS]
    shown = max((point for point in ours if point.faults <= point.n), key=lambda point: point.faults)
    worst = max(ours, key=lambda point: ours[point])
    return [
        f"Repair {work}, {place(shown)}, {shown.faults} faults",
        peer,
        "",
        *compared(ours[shown], theirs),
        f"{ratio(ours[worst] / theirs)}, {worst.faults} faults",
    ]


def rows(folder: Path) -> Iterator[list[str]]:
    dense = times.dense(folder)
    for kind, work in TYPES.items():
        if experiments := [dense[name, kind] for name in ["square", *SHAPES] if (name, kind) in dense]:
            yield from verify_rows(work, experiments)
    for kind, work in TYPES.items():
        if ("faults", kind) in dense:
            yield repair_row(work, dense["faults", kind])
    for row in times.markdown_rows(folder / "sparse.txt"):
        ours, theirs = float(row["matmend, ms"]) / 1e3, float(row["GraphBLAS, ms"]) / 1e3
        yield [row["Workload"].replace(",", " sparse,", 1), "GraphBLAS", "", *compared(ours, theirs), ""]
    for row in times.markdown_rows(folder / "ntt.txt"):
        # The best kernel's column is the last before the ratio.
        ours, theirs = float(list(row.values())[-2]) / 1e6, float(row["tfhe-ntt"]) / 1e6
        yield [f"NTT of 4096 points, {row['Prime']}", "tfhe-ntt", "", *compared(ours, theirs), ""]


def main(folder: Path) -> None:
    print(f"| {' | '.join(HEADER)} |\n|---|---|--:|--:|--:|--:|---|")
    for row in rows(folder):
        print("|" + "".join(f" {cell} |" if cell else " |" for cell in row))
    if versions := times.versions(folder):
        print(f"\nMeasured with {'; '.join(versions)}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
