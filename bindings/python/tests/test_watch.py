"""`matmend.torch.watch`, on small programs and on distilgpt2."""

import contextlib
import gc
import warnings

import pytest
import torch
import torch.nn.functional as F
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils.checkpoint import checkpoint
from transformers import AutoModelForCausalLM, AutoTokenizer

import matmend.torch
from matmend.torch import ProductError, UncheckedWarning, _weights, watch

pytestmark = pytest.mark.filterwarnings("error::matmend.torch.UncheckedWarning")

aten = torch.ops.aten
PRODUCTS = {aten.mm, aten.addmm, aten.addmm_, aten.bmm, aten.baddbmm, aten.baddbmm_, aten.mv, aten.addmv, aten.dot}
GRAD_MODES = [torch.no_grad, torch.inference_mode, torch.enable_grad]

TEXT = (
    "The lighthouse keeper counted 412 steps each morning, and wrote the number in a book. One day there were 413. "
    "He went down and climbed again, slowly, with a candle; the sea was grey, and the gulls had nothing to say. "
)


def one_entry(c):
    c[(-1,) * c.dim()] += 2 * c.abs().max().item() + 1


class Faulty(TorchDispatchMode):
    """Stands under a watch for a kernel that spoils its product of that number, from 0."""

    def __init__(self, number, spoil=one_entry):
        super().__init__()
        self.number, self.spoil, self.seen = number, spoil, 0

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        result = func(*args, **(kwargs or {}))
        if func.overloadpacket in PRODUCTS:
            if self.seen == self.number:
                self.spoil(result.detach())
            self.seen += 1
        return result


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture
def prepared(monkeypatch):
    """The shapes of the weights that get prepared."""
    shapes, prepare = [], _weights.prepare

    def noting(b, **options):
        shapes.append(tuple(b.shape))
        return prepare(b, **options)

    monkeypatch.setattr(_weights, "prepare", noting)
    return shapes


def network():
    return nn.Sequential(nn.Linear(128, 256), nn.ReLU(), nn.Sequential(nn.Linear(256, 192, bias=False)))


@pytest.fixture(scope="module", params=[torch.float32, torch.bfloat16], ids=str)
def gpt(request):
    name = "distilbert/distilgpt2"
    model = AutoModelForCausalLM.from_pretrained(name, dtype=request.param, attn_implementation="eager")
    return model.eval(), AutoTokenizer.from_pretrained(name)(TEXT, return_tensors="pt").input_ids


@pytest.mark.parametrize("mode", GRAD_MODES)
def test_distilgpt2_raises_no_alarm_and_is_unchanged(gpt, mode):
    model, tokens = gpt
    with mode():
        with watch() as watching:
            logits = model(tokens).logits
        assert torch.equal(logits, model(tokens).logits)
    # Each of six blocks has four layers and two products of attention; then there is the head.
    assert (watching.checked, watching.wrong, watching.incomplete, watching.fused) == (37, 0, 0, {})


def test_distilgpt2_generates_under_a_watch(gpt):
    model, tokens = gpt
    with watch() as watching:
        model.generate(tokens[:, :8], max_new_tokens=8, do_sample=False, pad_token_id=0)
    assert (watching.checked, watching.wrong) == (8 * 37, 0)


@pytest.mark.parametrize(
    ("number", "module", "operation"),
    [(0, "transformer.h.0.attn.c_attn", "addmm"), (13, "transformer.h.2.attn", "bmm"),
     (23, "transformer.h.3.mlp.c_proj", "addmm"), (36, "lm_head", "mm")],
)  # fmt: skip
@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_a_fault_in_distilgpt2_is_found_and_its_module_named(gpt, mode, number, module, operation):
    model, tokens = gpt
    message = rf"A wrong {operation} in {module} \("
    with pytest.raises(ProductError, match=message) as raised, mode(), Faulty(number), watch():
        model(tokens)
    assert (raised.value.finding.module, raised.value.finding.diagnosis.count) == (module, 1)


def test_a_dropped_tile_in_distilgpt2_is_mended(gpt):
    model, tokens = gpt
    with torch.no_grad():
        with Faulty(10, lambda c: c[16:32, 64:80].zero_()), watch("repair") as watching:
            logits = model(tokens).logits
        truth = model(tokens).logits
    [finding] = watching.findings
    assert (finding.module, finding.diagnosis.pattern) == ("transformer.h.1.mlp.c_fc", "tile")
    assert (logits - truth).abs().max() <= 4 * torch.finfo(truth.dtype).eps * truth.abs().max() + 1e-3


CALLS = {
    "mm": lambda x: x(9, 40) @ x(7, 40).T,
    "mm into": lambda x: torch.mm(x(9, 40), x(40, 7), out=x(9, 7)),
    "addmm": lambda x: torch.addmm(x(7), x(9, 40), x(40, 7), alpha=3, beta=-2),
    "addmm without its addend": lambda x: torch.addmm(x(7), x(9, 40), x(40, 7), beta=0),
    "addmm in place": lambda x: x(9, 7).addmm_(x(9, 40), x(40, 7), beta=2),
    "addmm into its addend": lambda x: torch.addmm(c := x(9, 7), x(9, 40), x(40, 7), out=c),
    "bmm": lambda x: x(2, 3, 9, 40) @ x(3, 40, 7),
    "baddbmm": lambda x: torch.baddbmm(x(9, 1), x(3, 9, 40), x(3, 40, 7), alpha=2),
    "baddbmm in place": lambda x: x(3, 9, 7).baddbmm_(x(3, 9, 40), x(3, 40, 7)),
    "mv": lambda x: x(9, 40) @ x(40),
    "addmv": lambda x: torch.addmv(x(9), x(9, 40), x(40)),
    "dot": lambda x: x(40) @ x(40),
    "adjoint": lambda x: x(40, 9).mH @ x(40, 7),
    "einsum": lambda x: torch.einsum("bik,bjk->bij", x(3, 9, 40), x(3, 7, 40)),
    "linear": lambda x: F.linear(x(2, 9, 40), x(7, 40), x(7)),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("dtype", [torch.float32, torch.float16, torch.complex128, torch.int32], ids=str)
@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_each_form_of_product_is_checked(call, dtype, mode):
    def x(*shape):
        return torch.randint(1 << 20, shape, dtype=dtype) if dtype == torch.int32 else torch.randn(shape, dtype=dtype)

    def spoil(c):
        c[(-1,) * c.dim()] += 200

    with mode():
        torch.manual_seed(1)
        with watch() as right:
            result = CALLS[call](x)
        torch.manual_seed(1)
        assert torch.equal(result, CALLS[call](x))
        with Faulty(0, spoil), watch("record") as wrong:
            CALLS[call](x)
    assert (right.checked, right.wrong, wrong.wrong) == (1, 0, 1)
    assert "outside any module" in str(wrong.findings[0])


@pytest.mark.parametrize("is_right", [False, True])
def test_a_product_that_overwrites_its_factor_is_judged_by_the_old_factor(is_right):
    a, b = torch.randn(40, 40), torch.randn(40, 40)
    # A kernel that clears its result first multiplies zeros, and they agree with what is left of the factor.
    result = a @ b if is_right else torch.zeros(40, 40)
    with Faulty(0, lambda c: c.copy_(result)), watch("record") as watching:
        torch.mm(a, b, out=a)
    assert (watching.checked, watching.wrong) == (1, not is_right)


def test_sparse_inputs_of_a_large_weight_are_checked():
    weight, x = nn.Parameter(torch.randn(200, 200)), torch.randn(8, 200).relu().to_sparse()
    with torch.no_grad(), Faulty(1), watch("record") as watching:
        x @ weight, x @ weight
    assert (watching.checked, watching.wrong) == (2, 1)


def test_a_model_can_be_exported_under_a_watch():
    x = torch.randn(4, 128)
    with watch() as watching:
        torch.export.export(network(), (x,)).module()(x)
    assert (watching.checked, watching.wrong) == (2, 0)


def test_inference_mode_keeps_the_lazy_conjugates_of_other_operations():
    z = torch.randn(5, 3, dtype=torch.complex64)
    with torch.inference_mode(), watch():
        z @ z.mT
        assert torch.equal(torch.linalg.vecdot(z, z), (z.conj() * z).sum(-1))


@pytest.mark.parametrize("mode", GRAD_MODES)
def test_weights_are_prepared_once_for_all_watches_and_go_with_the_model(mode, prepared):
    gc.collect()
    model, known = network(), len(_weights.KNOWN)
    for rows in 1, 30, 7:
        with mode(), watch():
            model(torch.randn(rows, 128))
    assert (prepared, len(_weights.KNOWN)) == ([(128, 256), (256, 192)], known + 2)
    del model
    gc.collect()
    assert len(_weights.KNOWN) == known


CHANGES = {
    "one entry": lambda weight: weight[3, 5].add_(9),
    "all, through data": lambda weight: weight.data.mul_(2),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_kernel_that_keeps_old_weights_is_found(change):
    layer, x = nn.Linear(128, 256), torch.randn(4, 128)
    with torch.no_grad():
        with watch():
            old = layer(x)
        CHANGES[change](layer.weight)
        with pytest.raises(ProductError, match="in Linear,"), Faulty(0, lambda c: c.copy_(old)), watch():
            layer(x)


def test_a_change_that_nothing_announced_raises_no_alarm():
    layer, x = nn.Linear(128, 256), torch.randn(4, 128)
    with torch.no_grad(), watch() as watching:
        layer(x)
        layer.weight.data[3, 5] += 9
        layer(x)
    assert (watching.checked, watching.wrong) == (2, 0)


@pytest.mark.parametrize("through_data", [False, True])
def test_training_raises_no_alarm_and_seldom_prepares(through_data, prepared):
    model = network()
    with watch() as watching:
        for _ in range(30):
            model(torch.randn(16, 128)).square().mean().backward()
            with torch.no_grad():
                for parameter in model.parameters():
                    (parameter.data if through_data else parameter).sub_(parameter.grad)
            model.zero_grad()
    assert (watching.checked, watching.wrong) == (30 * 5, 0)
    assert len(prepared) <= 3 * 5


@pytest.mark.parametrize(("number", "module"), [(2, "2.0"), (3, "2.0"), (4, "0")])
def test_a_fault_in_a_gradient_names_the_module_of_its_forward_pass(number, module):
    model = network()
    with pytest.raises(ProductError, match=rf"in the backward pass of {module} \(Linear\)"), Faulty(number), watch():
        model(torch.randn(16, 128)).sum().backward()


def test_a_forward_pass_that_is_run_again_for_a_gradient_is_named_as_one():
    model = nn.Sequential(network(), nn.Tanh())
    with pytest.raises(ProductError, match=r"addmm in 0\.0 \(Linear\)"), Faulty(2), watch():
        checkpoint(model, torch.randn(16, 128), use_reentrant=False).sum().backward()


def test_autocast_is_judged_in_the_type_that_ran():
    model = network()
    for mode in GRAD_MODES:
        with mode(), torch.autocast("cpu"), watch() as watching:
            assert model(torch.randn(16, 128)).dtype == torch.bfloat16
        assert (watching.checked, watching.wrong) == (2, 0)


@contextlib.contextmanager
def precision(name):
    before, torch.backends.mkldnn.matmul.fp32_precision = torch.backends.mkldnn.matmul.fp32_precision, name
    try:
        yield
    finally:
        torch.backends.mkldnn.matmul.fp32_precision = before


def test_factors_may_be_rounded_only_if_the_program_or_the_caller_says_so():
    a, b = torch.randn(64, 64), torch.randn(64, 64)
    rounded = a.bfloat16().float() @ b.bfloat16().float()

    def wrong(**options):
        with Faulty(0, lambda c: c.copy_(rounded)), watch("record", **options) as watching:
            a @ b
        return watching.wrong

    assert (wrong(), wrong(input_bits=8)) == (1, 0)
    with precision("bf16"):
        assert (wrong(), wrong(input_bits=24)) == (0, 1)


def test_what_is_not_judged_is_counted_and_warned_of():
    x = torch.randn(1, 2, 8, 8)

    def no_plain_product():
        F.scaled_dot_product_attention(x, x, x), F.conv2d(x, x), F.interpolate(x, 4, mode="bilinear").cummax(0)
        torch.vdot(row := x[0, 0, 0], row), torch.addr(x[0, 0], row, row)

    with pytest.warns(UncheckedWarning, match="saw no product"), watch() as watching:
        no_plain_product()
    assert len(watching.fused) == 4
    assert watching.fused["convolution"] == 1

    with pytest.warns(UncheckedWarning, match="could not judge"), watch() as watching:
        x @ (x * torch.nan), x.to("meta") @ x.to("meta"), x @ x
    assert (watching.checked, watching.incomplete, watching.unchecked.total()) == (2, 1, 1)


def test_the_watch_ends_with_its_block_and_keeps_the_programs_own_errors():
    x = torch.randn(3, 4)
    with warnings.catch_warnings(action="error"), pytest.raises(RuntimeError, match="shapes"), watch() as watching:
        x @ x
    x @ x.T
    assert watching.checked == 0


def test_bad_arguments_are_refused_at_once():
    with pytest.raises(ValueError, match="on_fault"):
        matmend.torch.watch("ignore")
    with pytest.raises(TypeError, match="alpha"):
        watch(alpha=2)
    with pytest.raises(ValueError, match="resolution"):
        watch(resolution=-1.0)
