"""plots.py TIMES FOLDER: draws the plots of `make bench-peers` with gnuplot, each if its series were run."""

import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import times
from times import ONE_PROBE, OURS, READ_LIMIT, SHAPES, TYPES, Series

# A library has one of Okabe and Ito's colours. Its checks are solid, its products dashed, and one probe is dotted.
SOLID, DASHED, DOTTED = "solid", "(7,4)", "(2,3)"
STYLES = {
    OURS: ("#D55E00", SOLID),
    OURS + ONE_PROBE: ("#D55E00", DOTTED),
    READ_LIMIT: ("#999999", SOLID),
    "oneDNN GEMM": ("#000000", DASHED),
    "OpenBLAS, 3 GEMVs": ("#0072B2", SOLID),
    "OpenBLAS GEMM": ("#0072B2", DASHED),
    "FLINT matrix-vector check": ("#CC79A7", SOLID),
    "FLINT nmod_mat_mul": ("#CC79A7", DASHED),
    "FFLAS freivalds": ("#009E73", SOLID),
    "FFLAS freivalds" + ONE_PROBE: ("#009E73", DOTTED),
    "FFLAS fgemm": ("#009E73", DASHED),
}
# In pixels.
WIDTH, PANEL_HEIGHT, LEGEND_LINE = 900, 280, 20
COLUMNS = 3

Curve = list[tuple[int, float]]


@dataclass
class Panel:
    title: str
    curves: dict[str, Curve]


def by_size(title: str, series: Series) -> Panel:
    return Panel(title, {side: sorted((at.size, time) for at, time in each.items()) for side, each in series.items()})


def by_faults(title: str, series: Series) -> Panel:
    ours = sorted((at.faults, time) for at, time in series[OURS].items())
    ends = ours[0][0], ours[-1][0]
    peers = {side: [(x, min(each.values())) for x in ends] for side, each in series.items() if side != OURS}
    return Panel(f"{title}, n = {next(iter(series[OURS])).n}", {OURS: ours, **peers})


def style(side: str) -> str:
    colour, dashes = STYLES[side]
    return f"linecolor '{colour}' dashtype {dashes} linewidth {2.5 if side == OURS else 1.5}"


def time_label(power: int) -> str:
    thousands = min(0, power // 3)
    return f"{10 ** (power - 3 * thousands)} {['s', 'ms', 'µs', 'ns'][-thousands]}"


def count_label(count: int) -> str:
    return f"{count >> 20}M" if count >= 1 << 20 else f"{count >> 10}K" if count >= 1 << 14 else str(count)


def draw_panel(panel: Panel, x_label: str) -> list[str]:
    xs, seconds = zip(*(point for curve in panel.curves.values() for point in curve), strict=True)
    low, high = math.floor(math.log10(min(seconds))), math.ceil(math.log10(max(seconds)))
    y_tics = ", ".join(f"'{time_label(power)}' 1e{power}" for power in range(low, high + 1))
    doublings = range(min(xs).bit_length() - 1, max(xs).bit_length(), 2 if max(xs) <= 1024 * min(xs) else 4)
    x_tics = ", ".join(f"'{count_label(1 << power)}' {1 << power}" for power in doublings)
    # matmend goes on top.
    sides = sorted(panel.curves, key=list(STYLES).index, reverse=True)
    return [
        f"set title '{panel.title}' offset 0, -0.6; set xlabel '{x_label}' offset 0, 0.5",
        f"set xrange [{min(xs)}:{max(xs)}]; set xtics ({x_tics})",
        f"set yrange [1e{low}:1e{high}]; set ytics ({y_tics})",
        "plot " + ", ".join(f"'-' with lines {style(side)}" for side in sides),
        *("".join(f"{x} {y}\n" for x, y in panel.curves[side]) + "e" for side in sides),
    ]


def draw_legend(sides: list[str]) -> list[str]:
    """One for all panels: a plot that is nothing but its key."""
    return [
        f"set key at screen 0.5, 0.995 center top horizontal maxcolumns {COLUMNS} reverse Left width -5",
        "unset border; unset tics",
        "plot [0:1] [0:1] "
        + ", ".join(f"keyentry with lines {style(side)} title '{side}'" for side in sides)
        + ", 2 notitle",
    ]


def draw(path: Path, panels: list[Panel], x_label: str) -> None:
    if not panels:
        return
    sides = [side for side in STYLES if any(side in panel.curves for panel in panels)]
    rows = math.ceil(len(panels) / COLUMNS)
    height = math.ceil(len(sides) / COLUMNS) * LEGEND_LINE + rows * PANEL_HEIGHT
    script = [
        "set encoding utf8",
        f"set terminal svg size {WIDTH}, {height} font 'sans-serif, 12' noenhanced background 'white'",
        "set multiplot",
        *draw_legend(sides),
        "unset key; set border; set logscale xy; set tics scale 0",
        "set grid linetype 1 linecolor '#E4E4E4'",
        f"set size {1 / COLUMNS}, {PANEL_HEIGHT / height}; set lmargin 8; set rmargin 3; set bmargin 2.5",
    ]
    for at, panel in enumerate(panels):
        script.append(f"set origin {at % COLUMNS / COLUMNS}, {(rows - 1 - at // COLUMNS) * PANEL_HEIGHT / height}")
        script += draw_panel(panel, x_label)
    script.append("unset multiplot\n")
    svg = subprocess.run(["gnuplot"], input="\n".join(script), stdout=subprocess.PIPE, encoding="utf-8", check=True)
    path.write_text(trimmed(svg.stdout), encoding="utf-8")


def trimmed(svg: str) -> str:
    """Most of what gnuplot writes draws nothing."""
    useless = [
        r"<title>.*?</title>|<defs>.*?</defs>",
        r"<path [^>]*d='(M[\d.,]+\s+)+'/>",  # tics of no length
        r' (stroke-width="1.00"|stroke-linecap="butt"|stroke-linejoin="miter"|color="black")',  # defaults
        r"<g [^>]*>\s*</g>",
    ]
    for pattern in useless:
        svg = re.sub(pattern, "", svg, flags=re.DOTALL)
    return re.sub(r"\s*\n\s*", "\n", svg)


def main(folder: Path, out: Path) -> None:
    dense = times.dense(folder)

    def by_type(experiment: str) -> list[tuple[str, Series]]:
        return [(title, dense[experiment, kind]) for kind, title in TYPES.items() if (experiment, kind) in dense]

    draw(out / "peers-sizes.svg", [by_size(*each) for each in by_type("square")], "n")
    for plot, shapes in {"long": ["tall", "wide", "deep"], "thin": ["thin", "flat"]}.items():
        panels = [by_size(f"{title}, {SHAPES[shape]}", series) for shape in shapes for title, series in by_type(shape)]
        draw(out / f"peers-{plot}.svg", panels, "n")
    draw(out / "peers-faults.svg", [by_faults(*each) for each in by_type("faults")], "faults")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
