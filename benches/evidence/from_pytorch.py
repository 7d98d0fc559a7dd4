"""from_pytorch.py FIRST COUNT: honest products from PyTorch on the CPU, in the ways that its users write them.

Each recipe first makes the claim into one that it computes, and then gives C.
"""

import math
import sys
from random import Random

import torch
from harness import Claim, run_producer, tensor_of
from torch import Tensor

# The default allowance covers eight roundings to C's type.
MOST_SUMMED_PARTS = 4
MOST_ACCUMULATED_PARTS = 8


def factors(x: Claim) -> tuple[Tensor, Tensor]:
    return tensor_of(x.a), tensor_of(x.b)


def parts_of_k(x: Claim, count: int) -> list[tuple[Tensor, Tensor]]:
    a, b = factors(x)
    return list(zip(a.chunk(count, dim=1), b.chunk(count, dim=0)))


def make_bias(x: Claim) -> Tensor:
    """Makes the claim A*B plus the first row of D."""
    x.alpha, x.beta, x.d.row_stride = 1, 1, 0
    return tensor_of(x.d)[0]


def make_mask(x: Claim, random: Random) -> Tensor:
    """Makes D a causal or a padding mask, with one of the values that models use."""
    x.beta = 1
    mask = tensor_of(x.d).zero_()
    large = -1e4 if mask.dtype == torch.float16 else -1e9
    masked = random.choice([large, torch.finfo(mask.dtype).min, -math.inf])
    if random.random() < 0.5:
        return mask.copy_(torch.full_like(mask, masked).triu(1))
    mask[:, random.randint(1, x.d.cols) :] = masked
    return mask


def mm(x: Claim, _: Random) -> Tensor:
    x.alpha, x.beta = 1, 0
    return torch.mm(*factors(x))


def addmm(x: Claim, _: Random) -> Tensor:
    return torch.addmm(tensor_of(x.d), *factors(x), alpha=x.alpha, beta=x.beta)


def linear(x: Claim, _: Random) -> Tensor:
    a, b = factors(x)
    return torch.nn.functional.linear(a, b.T, make_bias(x))


def product_then_bias(x: Claim, _: Random) -> Tensor:
    return torch.mm(*factors(x)) + make_bias(x)


def product_then_scale(x: Claim, _: Random) -> Tensor:
    return torch.mm(*factors(x)) * float(x.alpha) + tensor_of(x.d) * float(x.beta)


def split_k_summed(x: Claim, random: Random) -> Tensor:
    x.alpha, x.beta = 1, 0
    first, *rest = (a @ b for a, b in parts_of_k(x, random.randint(2, MOST_SUMMED_PARTS)))
    return sum(rest, first)


def split_k_into_old_c(x: Claim, random: Random) -> Tensor:
    c, beta = tensor_of(x.d).clone(), x.beta
    for a, b in parts_of_k(x, random.randint(2, MOST_ACCUMULATED_PARTS)):
        c.addmm_(a, b, alpha=x.alpha, beta=beta)
        beta = 1
    return c


def fused_mask(x: Claim, random: Random) -> Tensor:
    make_mask(x, random)
    return addmm(x, random)


def product_then_mask(x: Claim, random: Random) -> Tensor:
    make_mask(x, random)
    return product_then_scale(x, random)


RECIPES = [
    mm,
    addmm,
    linear,
    product_then_bias,
    product_then_scale,
    split_k_summed,
    split_k_into_old_c,
    fused_mask,
    product_then_mask,
]


def multiply(x: Claim, number: int) -> None:
    random = Random(number)
    tensor_of(x.c).copy_(random.choice(RECIPES)(x, random))


if __name__ == "__main__":
    torch.set_num_threads(1)
    print(f"PyTorch {torch.__version__} with {torch.backends.cpu.get_cpu_capability()}", file=sys.stderr)
    sys.exit(run_producer("PyTorch", multiply))
