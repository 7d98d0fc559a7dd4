"""Checks the matrix products of an unchanged PyTorch program.

    with matmend.torch.watch():
        model(inputs)

A wrong product raises `ProductError`, which names the module and says what broke.
"""

from ._findings import Finding, ProductError, UncheckedWarning
from ._watch import Watch, watch

__all__ = ["Finding", "ProductError", "UncheckedWarning", "Watch", "watch"]
