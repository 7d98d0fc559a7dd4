"""A mode of PyTorch's dispatcher that checks each product as it is made."""

import warnings
from collections import Counter
from collections.abc import Sequence
from types import TracebackType
from typing import Any, Literal, Self, TypeAlias, TypedDict, Unpack, get_args

import torch
from torch import Tensor
from torch._subclasses.fake_tensor import is_fake
from torch.utils._python_dispatch import TorchDispatchMode

from .._native import diagnose, repair, verify
from ._findings import Finding, ProductError, UncheckedWarning
from ._modules import Places
from ._operations import COMPOSITE, Operation, Role, name_of, role_of
from ._weights import verify_with_probes

OnFault: TypeAlias = Literal["raise", "record", "repair"]

MOST_FINDINGS = 1000
LISTED_FAULTS = 100
# What PyTorch may first round f32 factors to, by its setting `fp32_precision`.
INPUT_BITS = {"tf32": 11, "bf16": 8}


class WatchOptions(TypedDict, total=False):
    """Those of `matmend.Options` that do not describe one product."""

    input_bits: int
    accumulator_bits: int
    roundings: int
    flush_subnormals: bool
    tolerance: float
    resolution: float
    certain: bool
    confidence_bits: int
    seed: int | bytes
    threads: int


def watch(on_fault: OnFault = "raise", **options: Unpack[WatchOptions]) -> "Watch":
    """Checks every mm, addmm, bmm and baddbmm that this thread makes inside a `with`, and their forms for vectors.

    A wrong one raises `ProductError`. With `on_fault="record"` the program goes on, and with "repair" it goes on with
    the product mended; the watch's `findings` then has them.
    """
    if on_fault not in get_args(OnFault):
        raise ValueError(f"on_fault is {on_fault!r}, but must be 'raise', 'record' or 'repair'")
    if unknown := options.keys() - WatchOptions.__annotations__.keys():
        raise TypeError(f"watch() takes no {min(unknown)!r}, but: {', '.join(WatchOptions.__annotations__)}")
    # A bad value is refused now, and not taken for a product that cannot be checked.
    verify([1.0], [1.0], 1.0, **options)
    return Watch(on_fault, {"threads": torch.get_num_threads(), **options})


def kept_from(target: Tensor, operand: Tensor) -> Tensor:
    """The operand as it is now: a copy, if writing to the target may change it."""
    are_dense = operand.layout == target.layout == torch.strided
    is_apart = are_dense and not torch._C._is_alias_of(operand, target)  # type: ignore[attr-defined]
    return operand if is_apart else operand.clone()


class Watch(TorchDispatchMode):
    """What `watch` gives. It may be entered again, and its counts then go on."""

    checked: int
    """How many products were checked."""
    wrong: int
    """How many of those were wrong."""
    incomplete: int
    """How many had entries that could not be judged, as when a factor holds a NaN."""
    findings: list[Finding]
    """The first 1000 wrong ones."""
    unchecked: Counter[str]
    """Products of a kind that matmend does not take, by the reason."""
    fused: Counter[str]
    """Kernels that keep their products to themselves, such as fused attention and convolutions, by name."""

    def __init__(self, on_fault: OnFault, options: dict[str, Any]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.checked = self.wrong = self.incomplete = 0
        self.findings, self.unchecked, self.fused = [], Counter(), Counter()
        self._on_fault, self._options, self._places = on_fault, options, Places()

    def __repr__(self) -> str:
        counts = f"checked={self.checked}, wrong={self.wrong}, incomplete={self.incomplete}"
        return f"Watch({counts}, unchecked={dict(self.unchecked)}, fused={dict(self.fused)})"

    def __enter__(self) -> Self:
        super().__enter__()  # type: ignore[no-untyped-call]
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        super().__exit__(kind, error, traceback)  # type: ignore[no-untyped-call]
        if error is None and (self.unchecked or self.incomplete or not self.checked):
            trouble = "could not judge every product" if self.checked or self.unchecked else "saw no product"
            warnings.warn(f"matmend {trouble}: {self!r}", UncheckedWarning, stacklevel=2)

    def __torch_dispatch__(
        self, func: Operation, types: Sequence[type], args: Sequence[Any] = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        role, kwargs = role_of(func), kwargs or {}
        if role is Role.OTHER:
            return func(*args, **kwargs)
        if any(kind.__torch_dispatch__ is not Tensor.__torch_dispatch__ for kind in types):  # type: ignore[attr-defined]
            # A wrapper, such as a DTensor, goes first. The operations on what it wraps then come here. But a tracer,
            # such as `torch.export`, multiplies nothing, and its fake tensors wait for its own mode.
            return func(*args, **kwargs) if any(map(is_fake, args)) else NotImplemented
        if role is Role.COMPOSITE and not any(isinstance(arg, Tensor) and arg.is_nested for arg in args):
            # PyTorch's own code for it, with the dispatcher as it was, so that the results are the same to the bit.
            super().__enter__()  # type: ignore[no-untyped-call]
            try:
                with torch.overrides.enable_reentrant_dispatch():
                    return func._op_dk(COMPOSITE, *args, **kwargs)
            finally:
                super().__exit__(None, None, None)  # type: ignore[no-untyped-call]
        if role in (Role.COMPOSITE, Role.FUSED):
            self.fused[name_of(func)] += 1
            return func(*args, **kwargs)
        return self._multiply(func, role, args, kwargs)

    def _multiply(self, func: Operation, role: Role, args: Sequence[Any], kwargs: dict[str, Any]) -> Tensor:
        addend, (a, b) = (args[0], args[1:3]) if role is Role.SUM else (None, args[:2])
        if torch.is_grad_enabled() and any(arg is not None and arg.requires_grad for arg in (addend, a, b)):
            self._places.remember()
        if addend is not None and kwargs.get("beta", 1) == 0:
            addend = None
        if (target := args[0] if name_of(func).endswith("_") else kwargs.get("out")) is not None:
            a, b = kept_from(target, a), kept_from(target, b)
            addend = None if addend is None else addend.clone()
        c: Tensor = func(*args, **kwargs)

        scalars = {"alpha": kwargs.get("alpha"), "wrapping": not (c.is_floating_point() or c.is_complex())}
        if c.is_meta:
            self.unchecked["meta tensors have no entries"] += 1
        elif addend is None:
            self._check(func, a.cpu(), b.cpu(), c, scalars)
        else:
            self._check(func, a.cpu(), b.cpu(), c, scalars | {"addend": addend.cpu(), "beta": kwargs.get("beta")})
        return c

    def _check(self, func: Operation, a: Tensor, b: Tensor, result: Tensor, scalars: dict[str, Any]) -> None:
        c, options = result.cpu(), self._options_for(a.dtype, result.device)
        try:
            verdict = verify_with_probes(a, b, c, scalars, options)
        except (TypeError, ValueError) as refusal:
            self.unchecked[f"{name_of(func)}: {refusal}"] += 1
            return
        self.checked += 1
        self.incomplete += verdict.skipped > 0
        if verdict.status != "mismatch":
            return

        keywords: dict[str, Any] = scalars | options | {"limit": LISTED_FAULTS}
        diagnosis = diagnose(a, b, c, **keywords)
        if not diagnosis.count:
            # The fault lies under the floor, where it takes luck to find it.
            keywords["certain"] = True
            diagnosis = diagnose(a, b, c, **keywords)
        place, is_backward = self._places.current()
        operands = f"{str(a.dtype).removeprefix('torch.')} {tuple(a.shape)} by {tuple(b.shape)}"
        finding = Finding(*place.names(), is_backward, name_of(func), operands, diagnosis)
        self.wrong += 1
        if len(self.findings) < MOST_FINDINGS:
            self.findings.append(finding)

        if self._on_fault == "raise":
            error = ProductError(str(finding))
            error.finding = finding
            raise error
        if self._on_fault == "repair":
            # Recomputing also mends what lies between the allowance and the floor.
            keywords["certain"] = True
            repair(a, b, c, **keywords)
            if c is not result:
                result.copy_(c)

    def _options_for(self, dtype: torch.dtype, device: torch.device) -> dict[str, Any]:
        """With the rounding of f32 factors that the program has allowed, unless the caller has said what to accept."""
        if not (dtype.is_floating_point or dtype.is_complex):
            return {name: self._options[name] for name in ("certain", "seed", "threads") if name in self._options}
        backend = torch.backends.mkldnn if device.type == "cpu" else torch.backends.cuda
        precision = getattr(getattr(backend, "matmul", None), "fp32_precision", None)
        if dtype in (torch.float32, torch.complex64) and precision in INPUT_BITS:
            return {"input_bits": INPUT_BITS[precision]} | self._options
        return self._options
