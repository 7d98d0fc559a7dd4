"""from_model.py: every product that PyTorch makes while DistilGPT2 reads a text and takes the gradient of its loss."""

import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import torch
import transformers
from harness import COMMAND, DTYPES, Claim, Tally, judge, matrix_of, print_tally
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode

MODEL = "distilbert/distilgpt2"
TEXT = Path(__file__).resolve().parents[2] / "LICENSE-APACHE"
TOKENS = 64


def claims_of(operator: object, args: Sequence[Tensor], c: Tensor) -> Iterator[Claim]:
    """The products that one call of an operator has made; most make none."""
    if operator == torch.ops.aten.mm.default:
        yield Claim(matrix_of(args[0]), matrix_of(args[1]), matrix_of(c), alpha=1)
    elif operator == torch.ops.aten.addmm.default:
        bias, a, b = args
        yield Claim(matrix_of(a), matrix_of(b), matrix_of(c), matrix_of(bias.expand_as(c)), alpha=1, beta=1)
    elif operator == torch.ops.aten.bmm.default:
        for a, b, head in zip(args[0], args[1], c):
            yield Claim(matrix_of(a), matrix_of(b), matrix_of(head), alpha=1)


class JudgeProducts(TorchDispatchMode):  # type: ignore[no-untyped-call, unused-ignore]
    """While it is entered, it sees each operator that PyTorch runs."""

    counts: Tally

    def __torch_dispatch__(
        self, func: Callable[..., Any], types: object, args: Sequence[Any] = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        result = func(*args, **(kwargs or {}))
        for claim in claims_of(func, args, result):
            number = self.counts.products
            judge(claim, number, f"{COMMAND}, where it is product {number} of its type", self.counts)
        return result


def load_model(dtype: torch.dtype) -> Any:
    # Fused attention would keep its products to itself.
    model = transformers.AutoModelForCausalLM.from_pretrained(MODEL, dtype=dtype, attn_implementation="eager")
    # Weights that are mapped from the file are not aligned for their type, and matmend refuses those.
    for weights in model.parameters():
        weights.data = weights.data.clone()
    return model


def main() -> int:
    torch.set_num_threads(1)
    print(f"{MODEL} with Transformers {transformers.__version__}", file=sys.stderr)
    words = TEXT.read_text(encoding="utf-8").split()
    tokenizer = transformers.AutoTokenizer.from_pretrained(MODEL)
    tokens = tokenizer(" ".join(words), truncation=True, max_length=TOKENS, return_tensors="pt").input_ids
    false_alarms = 0
    for dtype in DTYPES:
        model = load_model(dtype)
        with JudgeProducts() as judged:  # type: ignore[no-untyped-call, unused-ignore]
            judged.counts = Tally()
            model(tokens, labels=tokens).loss.backward()
        print_tally("DistilGPT2", dtype, judged.counts)
        false_alarms += judged.counts.false_alarms
    return 1 if false_alarms else 0


if __name__ == "__main__":
    sys.exit(main())
