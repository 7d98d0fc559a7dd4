"""Which module a product belongs to.

It is read off Python's stack, so the model needs no hooks, and a right product of an inference costs nothing here.
"""

import inspect
import weakref
from collections import OrderedDict
from dataclasses import dataclass

import torch
from torch.nn import Module

# The forward products that are remembered for their backward pass: many times those of the largest models.
REMEMBERED = 1 << 16


@dataclass(frozen=True, slots=True)
class Place:
    """The modules whose methods were running, the outermost first."""

    modules: tuple[weakref.ref[Module], ...]

    @staticmethod
    def here() -> "Place":
        modules, frame = [], inspect.currentframe()
        while frame := frame and frame.f_back:
            # Reading the locals of a frame can keep them alive, so only those of calls and of `forward` are read.
            if frame.f_code.co_name in ("_call_impl", "forward") and isinstance(
                module := frame.f_locals.get("self"), Module
            ):
                modules.append(weakref.ref(module))
        return Place(tuple(reversed(modules)))

    def names(self) -> tuple[str | None, str | None]:
        """The innermost module's name in the outermost one that holds it, and that of its class."""
        modules = [module for reference in self.modules if (module := reference()) is not None]
        for outer in modules:
            for name, module in outer.named_modules():
                if module is modules[-1]:
                    return name, type(module).__name__
        return None, None


class Places:
    """Where products were made. A backward pass runs in no module, so it is traced through autograd's node numbers."""

    def __init__(self) -> None:
        self._of_node: OrderedDict[int, Place] = OrderedDict()

    def remember(self) -> None:
        """For a product that has just made a node."""
        self._of_node[torch.autograd._get_sequence_nr() - 1] = Place.here()  # type: ignore[attr-defined]
        if len(self._of_node) > REMEMBERED:
            self._of_node.popitem(last=False)

    def current(self) -> tuple[Place, bool]:
        """That of the product that is running, and whether it is part of a gradient."""
        node = torch._C._current_autograd_node()
        # Checkpointing runs a forward pass again inside a node, and autograd then records.
        if node is None or (torch.is_grad_enabled() and Place.here().modules):
            return Place.here(), False
        return self._of_node.get(node._sequence_nr(), Place(())), True
