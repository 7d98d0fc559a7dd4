"""The probes of a model's weights, which are kept for as long as the weights are.

Preparing costs a few plain checks. So a weight is prepared when it is first seen; and each time that it has changed, as
in training, it must stay the same for twice as many uses before it is prepared again.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import torch
from torch import Tensor

from .._errors import WeightsChangedError
from .._native import Prepared, prepare, verify
from .._results import Result

# A weight with fewer entries is read in less time than its probes take to find.
FEWEST_ENTRIES = 1 << 14
# Ways to use one storage: transposed, in slices, or with other options.
MOST_VIEWS = 1024
MOST_PATIENCE = 1024
SAMPLED_LINES = 8


@dataclass(slots=True)
class Weight:
    version: int
    sample: Tensor
    """Writing through `.data` leaves the version as it was, but an update of all entries shows in these."""
    probes: bytes | None = None
    uses: int = 0
    """Of this version."""
    patience: int = 0
    """The uses after which it is prepared."""

    def note_change(self) -> None:
        self.probes, self.uses = None, 0
        self.patience = min(2 * self.patience + 1, MOST_PATIENCE)


# For all watches, since a program may start one for each batch.
KNOWN: WeakKeyDictionary[torch.UntypedStorage, dict[Hashable, Weight]] = WeakKeyDictionary()


def verify_with_probes(a: Tensor, b: Tensor, c: Tensor, scalars: dict[str, Any], options: dict[str, Any]) -> Result:
    """As `verify`, but without reading a b that is a weight and has not changed."""
    are_dense = all(x is None or x.layout == torch.strided for x in (a, b, c, scalars.get("addend")))
    weight = find(b, (a.dtype, c.dtype, *options.items())) if are_dense and not options.get("certain") else None
    if weight is not None:
        weight.uses += 1
        if weight.probes is None and weight.uses > weight.patience:
            weight.probes = bytes(prepare(b, a=a.dtype, c=c.dtype, **options))
        if (probes := weight.probes) is not None:
            try:
                return verify(a, Prepared(b, probes), c, **scalars, **options)
            except WeightsChangedError:
                # A few entries were written through `.data`. The product is judged by what b holds now.
                weight.note_change()
    return verify(a, b, c, **scalars, **options)


def find(b: Tensor, use: Hashable) -> Weight | None:
    """None unless b is a large matrix in a parameter whose changes PyTorch counts."""
    owner = b if b._base is None else b._base
    if not isinstance(owner, torch.nn.Parameter) or owner.is_inference():
        return None
    if b.dim() != 2 or b.numel() < FEWEST_ENTRIES or not (b.is_floating_point() or b.is_complex()):
        return None
    views = KNOWN.setdefault(b.untyped_storage(), {})
    key = (b.data_ptr(), b.shape, b.stride(), b.dtype, b.is_conj(), use)
    if key not in views and len(views) >= MOST_VIEWS:
        return None
    sample = b[:: max(1, b.shape[0] // SAMPLED_LINES), :: max(1, b.shape[1] // SAMPLED_LINES)]
    if (weight := views.get(key)) is None:
        weight = views[key] = Weight(owner._version, sample.detach().clone())
    elif weight.version != owner._version or not torch.equal(sample, weight.sample):
        weight.version, weight.sample = owner._version, sample.detach().clone()
        weight.note_change()
    return weight
