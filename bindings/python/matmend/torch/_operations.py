"""Which of PyTorch's operations are products, and which only hold some."""

import functools
import re
from enum import Enum, auto
from typing import Any, TypeAlias

import torch

# An overload, such as `torch.ops.aten.mm.default`.
Operation: TypeAlias = Any

COMPOSITE = torch.DispatchKey.CompositeImplicitAutograd

PRODUCTS = {"aten::mm", "aten::bmm", "aten::mv", "aten::dot", "aten::_int_mm"}
SUMS = {f"aten::{name}{in_place}" for name in ("addmm", "baddbmm", "addmv") for in_place in ("", "_")}
FUSED = re.compile(
    r"attention|convolution|rnn|transformer|_trilinear|matmul|(::|_)(linear|mm|addmm|addbmm|addr|vdot)(_|$)"
)


class Role(Enum):
    PRODUCT = auto()
    """Its first two arguments are the factors."""
    SUM = auto()
    """Its first is an addend, and the factors follow."""
    COMPOSITE = auto()
    """It is written in other operations, as `linear` is. Only under inference mode does it arrive whole."""
    FUSED = auto()
    """It multiplies inside one kernel, and keeps no product that could be checked."""
    OTHER = auto()


def name_of(operation: Operation) -> str:
    """Such as "addmm", or "quantized::linear"."""
    return str(operation.name()).partition(".")[0].removeprefix("aten::")


@functools.cache
def role_of(operation: Operation) -> Role:
    overload = operation.name()
    name = overload.partition(".")[0]
    if name in PRODUCTS:
        return Role.PRODUCT
    if name in SUMS:
        return Role.SUM
    # PyTorch's compiler asks some questions as operations that the dispatcher does not know.
    if torch._C._dispatch_has_kernel(overload):
        has_kernel = functools.partial(torch._C._dispatch_has_kernel_for_dispatch_key, overload)
        if has_kernel(COMPOSITE) and not has_kernel(torch.DispatchKey.CPU):
            return Role.COMPOSITE
    return Role.FUSED if FUSED.search(name) else Role.OTHER
