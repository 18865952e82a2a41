import math

import pytest

from servowire.graph.errors import InputError
from servowire.graph.values import Scope


@pytest.fixture
def scope():
    scope = Scope()
    assert not scope.define({"spin": "3000 rpm", "mains": "50 Hz", "m": 3, "gains": [1, 2, 3], "speed": "100 mm/s"})
    return scope


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("2500 Nm/rad", "N*m/rad", 2500),
        ("120 mNm/A", "N*m/A", 0.12),
        ("134 gcm²", "kg*m^2", 1.34e-5),
        ("0.2 kg·m²", "kg*m^2", 0.2),
        ("161 µH", "H", 161e-6),
        ("1.2 Ω", "ohm", 1.2),
        ("45°", "rad", math.pi / 4),
        ("3 arcmin", "rad", math.pi / 3600),
        ("12.57 V/krpm", "N*m/A", 12.57 * 60 / (2000 * math.pi)),
        ("3000 min^-1", "rad/s", 100 * math.pi),
        ("3 N*m/(rad/s)", "N*m*s/rad", 3),
        ("16 oz-in", "N*m", 0.45359237 * 9.80665 * 0.0254),
        ("5ms", "s", 0.005),
        ("5 %", "1", 0.05),
        ("2 m", None, 2),
        ("2*m", None, 6),
        ("spin", "Hz", 50),
        ("spin / 2", "Hz", 25),
        ("spin / (2*pi)", "Hz", 50),
        ("spin", "rad/s", 100 * math.pi),
        ("mains", "rad/s", 100 * math.pi),
        ("2*pi*mains", "rad/s", 100 * math.pi),
        ("2.35/speed + 1", "s", 24.5),
        ("-2**2", None, -4),
        ("2^3^2", None, 512),
        ("2**-1 * 4", None, 2),
        ("10 - 4 - 3", None, 3),
        ("-7 % 3", None, 2),
        ("1 < 2 and not 3 < 2", None, 1),
        ("max(1, 5, 3) + round(-2.5)", None, 2),
        ("gains[2]", None, 3),
        ("2*gains", None, [2, 4, 6]),
        ("where(gains > 1, gains, 0)", None, [0, 2, 3]),
    ],
)
def test_values_are_read_in_si(scope, text, unit, expected):
    assert scope.numbers(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("raw", "unit", "words"),
    [
        ("2.4 mH", "ohm", "must be in Ω"),
        ("speed", "s", "must be in s"),
        ("speed + spin", None, "mixes"),
        ("9**9**9**9", None, "not a finite number"),
        ("1/0", None, "not a finite number"),
        ("2,400 mH", None, "decimal point"),
        ("__import__('os').getpid()", None, "unknown function"),
        ("sped", None, "did you mean 'speed'"),
        ("3 furlongz", None, "unknown unit"),
        ("20 degC", None, "give the value in SI"),
        ("atan2(1)", None, "takes 2 arguments"),
        ("1 < 2 < 3", None, "join two comparisons"),
        ("gains[3]", None, "no entry"),
        ("(" * 500 + "1" + ")" * 500, None, "nested"),
        (True, None, "must be a number"),
        ([], None, "empty"),
        ([[1, 2], [3]], None, "different lengths"),
    ],
)
def test_bad_values_are_refused_with_the_cause(scope, raw, unit, words):
    with pytest.raises(InputError, match=words):
        scope.numbers(raw, unit)
