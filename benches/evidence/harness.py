"""The C harness, for PyTorch: the structs of matrix.h, claim.h and honest.h, and their matrices as tensors."""

import ctypes
import sys
from collections.abc import Callable
from ctypes import (
    POINTER,
    c_char_p,
    c_double,
    c_int,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)
from pathlib import Path

import torch

# The first of FLOAT_TYPES, in their order.
DTYPES = [torch.float16, torch.bfloat16, torch.float32]
COMMAND = f"{sys.executable} -B {sys.argv[0]}"


class FloatType(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("code", c_uint32), ("parts", c_int), ("bits", c_int), ("fraction_bits", c_int))


class Matrix(ctypes.Structure):
    _fields_ = (
        ("type", POINTER(FloatType)),
        ("data", c_void_p),
        ("rows", c_size_t),
        ("cols", c_size_t),
        ("row_stride", c_size_t),
        ("col_stride", c_size_t),
        ("is_conjugated", c_int),
    )


class Claim(ctypes.Structure):
    _fields_ = (
        ("a", Matrix),
        ("b", Matrix),
        ("c", Matrix),
        ("d", Matrix),
        ("alpha", c_double),
        ("alpha_imag", c_double),
        ("beta", c_double),
        ("accumulator_bits", c_uint32),
    )


class Tally(ctypes.Structure):
    _fields_ = (
        ("products", c_size_t),
        ("prepared", c_size_t),
        ("in_place", c_size_t),
        ("false_alarms", c_size_t),
        ("overflows", c_size_t),
        ("incomplete", c_size_t),
        ("incomplete_only_in_place", c_size_t),
    )


Multiply = ctypes.CFUNCTYPE(None, POINTER(Claim), c_uint64)


class Producer(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("command", c_char_p), ("type_count", c_size_t), ("multiply", Multiply))


LIBRARY = ctypes.CDLL(str(Path(__file__).resolve().parents[2] / "build/evidence/libharness.so"))
FLOAT_TYPES = (FloatType * len(DTYPES)).in_dll(LIBRARY, "FLOAT_TYPES")
DTYPE_OF_CODE = {float_type.code: dtype for float_type, dtype in zip(FLOAT_TYPES, DTYPES)}


def matrix_of(x: torch.Tensor) -> Matrix:
    """A view of the tensor's memory, which the caller keeps alive."""
    return Matrix(ctypes.pointer(FLOAT_TYPES[DTYPES.index(x.dtype)]), x.data_ptr(), *x.shape, *x.stride())


def tensor_of(x: Matrix) -> torch.Tensor:
    """A view of the matrix's memory."""
    dtype = DTYPE_OF_CODE[x.type.contents.code]
    entries = (x.rows - 1) * x.row_stride + (x.cols - 1) * x.col_stride + 1
    memory = (ctypes.c_byte * (entries * dtype.itemsize)).from_address(x.data)
    return torch.frombuffer(memory, dtype=dtype).as_strided((x.rows, x.cols), (x.row_stride, x.col_stride))


def judge(claim: Claim, number: int, replay: str, counts: Tally) -> None:
    LIBRARY.judge(ctypes.byref(claim), c_uint64(number), replay.encode(), ctypes.byref(counts))


def print_tally(producer_name: str, dtype: torch.dtype, counts: Tally) -> None:
    LIBRARY.print_tally(producer_name.encode(), ctypes.byref(FLOAT_TYPES[DTYPES.index(dtype)]), ctypes.byref(counts))


def run_producer(name: str, multiply: Callable[[Claim, int], None]) -> int:
    """If `multiply` raises, ctypes prints why, and the C that was not written fails the run."""
    callback = Multiply(lambda claim, number: multiply(claim.contents, number))
    producer = Producer(name.encode(), COMMAND.encode(), len(DTYPES), callback)
    arguments = (c_char_p * len(sys.argv))(*(argument.encode() for argument in sys.argv))
    return int(LIBRARY.run_producer(ctypes.byref(producer), len(arguments), arguments))
