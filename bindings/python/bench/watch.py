"""What `matmend.torch.watch` adds to a forward pass of distilgpt2.

A pass varies by more than is added, with the pages that its allocator gives back. So passes with and without a watch
alternate, and the figure is the median of their ratios.
"""

import statistics
import time
from collections.abc import Callable

import torch
from transformers import AutoModelForCausalLM

import matmend.torch

PAIRS = 25


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def row(dtype: torch.dtype, tokens: int, threads: int) -> str:
    torch.set_num_threads(threads)
    model = AutoModelForCausalLM.from_pretrained("distilbert/distilgpt2", dtype=dtype)
    inputs = torch.randint(model.config.vocab_size, (1, tokens), generator=torch.Generator().manual_seed(0))

    def plain() -> None:
        model(inputs)

    def watched() -> None:
        with matmend.torch.watch():
            model(inputs)

    plain()
    first = seconds(watched)
    pairs = [(seconds(plain), seconds(watched)) for _ in range(PAIRS)]
    forward = statistics.median(alone for alone, _ in pairs)
    added = statistics.median(both / alone - 1 for alone, both in pairs)
    name = str(dtype).removeprefix("torch.")
    return (
        f"| {name} | {tokens} | {threads} | {forward * 1e3:.0f} ms | {added:.1%} | {(first - forward) * 1e3:.0f} ms |"
    )


def main() -> None:
    cores = torch.get_num_threads()
    # PyTorch imports its compiler the first time that any mode is used.
    with matmend.torch.watch():
        torch.ones(2, 2) @ torch.ones(2, 2)
    print("| Type | Tokens | Threads | Forward pass | Added | Added to the first, which prepares |")
    print("|---|--:|--:|--:|--:|--:|")
    cases = [(torch.float32, 256, 1), (torch.float32, 256, cores), (torch.float32, 700, cores)]
    cases += [(torch.float32, 1, cores), (torch.bfloat16, 256, cores)]
    with torch.no_grad():
        for case in cases:
            print(row(*case), flush=True)


if __name__ == "__main__":
    main()
