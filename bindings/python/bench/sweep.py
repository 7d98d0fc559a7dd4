"""Each call over types and shapes, in times PyTorch's `assert_close(c, a @ b)`, as a Markdown table.

Locate, repair and diagnose have one fault to find. An argument picks the rows whose name holds it.
"""

import sys
from collections.abc import Callable
from functools import partial

import torch
from timing import seconds

import matmend

DTYPES = [torch.float32, torch.float64, torch.bfloat16, torch.complex64, torch.int64]
SHAPES = [
    ((7, 13), (13, 5)),
    ((100, 300), (300, 70)),
    ((700, 500), (500, 900)),
    ((1, 1500), (1500, 3000)),
    ((2000, 1500), (1500,)),
    ((20000, 24), (24, 40)),
    ((6, 12, 100, 64), (6, 12, 64, 100)),
    ((40, 1, 9, 30), (50, 30, 8)),
]


def print_row(name: str, a: torch.Tensor, b: torch.Tensor) -> None:
    c = a @ b
    wrong = c.clone()
    entries = wrong.view(-1).view(torch.uint8).numpy()
    middle = slice(c.numel() // 2 * c.itemsize, (c.numel() // 2 + 1) * c.itemsize)
    wrong.view(-1)[c.numel() // 2] = 2**30
    spoilt = entries[middle].copy()

    def repair() -> None:
        entries[middle] = spoilt
        assert matmend.repair(a, b, wrong).count == 1

    def spoil_and(call: Callable[[], matmend.Result]) -> None:
        entries[middle] = spoilt
        assert call().count == 1

    reference, *ours = seconds(
        lambda: torch.testing.assert_close(c, a @ b),
        partial(matmend.verify, a, b, c),
        partial(matmend.assert_product, a, b, c),
        partial(spoil_and, partial(matmend.locate, a, b, wrong)),
        repair,
        partial(spoil_and, partial(matmend.diagnose, a, b, wrong)),
        budget=0.15,
    )
    print(f"| {name} | {reference * 1e6:,.0f} |", *(f"{own / reference:.2f} |" for own in ours), flush=True)


print("| Product | assert_close, µs | verify | assert_product | locate | repair | diagnose |")
print("|---" + "|--:" * 6 + "|")
torch.manual_seed(0)
for dtype in DTYPES:
    for shapes in SHAPES:
        title = f"{str(dtype).removeprefix('torch.')}, {shapes[0]} @ {shapes[1]}"
        if "".join(sys.argv[1:]) in title:
            print_row(title, *((10 * torch.randn(shape)).to(dtype) for shape in shapes))
