"""What a watch tells."""

from dataclasses import dataclass

from .._results import Diagnosis


@dataclass(frozen=True, slots=True)
class Finding:
    """A wrong product."""

    module: str | None
    """The innermost module that made it, as `named_modules` of the outermost has it; so "" is the model itself."""
    module_class: str | None
    """The name of that module's class. Both are None for a product outside any module."""
    is_backward: bool
    """Whether it was part of a gradient. The module is then the one whose forward pass led to it."""
    operation: str
    """Such as "addmm"."""
    operands: str
    """The dtype and the shapes of its factors."""
    diagnosis: Diagnosis

    def __str__(self) -> str:
        place = f"{self.module} ({self.module_class})" if self.module else self.module_class
        if self.is_backward:
            place = f"the backward pass of {place}" if place else "a backward pass"
        where = f"in {place}" if place else "outside any module"
        return f"A wrong {self.operation} {where}, of {self.operands}.\n{self.diagnosis}"


class ProductError(AssertionError):
    """A product was wrong."""

    __module__ = "matmend.torch"

    finding: Finding


class UncheckedWarning(RuntimeWarning):
    """A watch saw no product, or some that it could not judge in full."""

    __module__ = "matmend.torch"
