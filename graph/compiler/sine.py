"""Sine and cosine together, as straight-line LLVM. The C library's take a quarter of a robot's dynamics."""

from __future__ import annotations

import math
from collections.abc import Callable

HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)
"""π/2 as a sum of three doubles."""

ROUNDER = 1.5 * 2**52
"""Adding this leaves the nearest whole number in the lowest bits."""

LARGEST = 2.0**48
"""Beyond this an angle is known to no better than a few degrees, and is taken as zero."""

SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9)]
COSINE = [(-1) ** k / math.factorial(2 * k) for k in range(1, 9)]


def sine_and_cosine(emit: Callable[[str], str], literal: Callable[[float], str], angle: str) -> tuple[str, str]:
    """Right to the last bit or two. The reduction to ±π/4 is exact only on a processor with fused multiply-add."""

    def fma(a: str | float, b: str | float, c: str | float) -> str:
        operands = (each if isinstance(each, str) else literal(each) for each in (a, b, c))
        return emit(f"call double @llvm.fma.f64({', '.join(f'double {each}' for each in operands)})")

    def series(coefficients: list[float]) -> str:
        pairs = [fma(high, square, low) for low, high in zip(coefficients[::2], coefficients[1::2], strict=True)]
        total = pairs.pop()
        while pairs:
            total = fma(total, fourth, pairs.pop())
        return total

    def signed(value: str, quadrant: str) -> str:
        sign = emit(f"shl i64 {emit(f'and i64 {quadrant}, 2')}, 62")
        return emit(f"bitcast i64 {emit(f'xor i64 {sign}, ' + emit(f'bitcast double {value} to i64'))} to double")

    usable = emit(f"fcmp olt double {emit(f'call double @llvm.fabs.f64(double {angle})')}, {literal(LARGEST)}")
    rest = emit(f"select i1 {usable}, double {angle}, double {emit(f'fsub double {angle}, {angle}')}")
    rounded = fma(rest, 2 / math.pi, ROUNDER)
    quarters, quadrant = emit(f"fsub double {rounded}, {literal(ROUNDER)}"), emit(f"bitcast double {rounded} to i64")
    for part in HALF_PI:
        rest = fma(quarters, -part, rest)
    square = emit(f"fmul double {rest}, {rest}")
    fourth = emit(f"fmul double {square}, {square}")
    sine, cosine = fma(emit(f"fmul double {rest}, {square}"), series(SINE), rest), fma(square, series(COSINE), 1.0)
    odd = emit(f"trunc i64 {quadrant} to i1")
    return (
        signed(emit(f"select i1 {odd}, double {cosine}, double {sine}"), quadrant),
        signed(emit(f"select i1 {odd}, double {sine}, double {cosine}"), emit(f"add i64 {quadrant}, 1")),
    )
