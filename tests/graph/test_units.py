"""Units as the data sheets of motors and gears print them. The expected values come from the units' definitions."""

import math

import pytest

import servowire as sw
from servowire.graph.errors import InputError
from servowire.graph.values import Scope

RPM, ARCMIN = math.pi / 30, math.pi / 10800
INCH, POUND, GRAVITY = 0.0254, 0.45359237, 9.80665
OUNCE = POUND / 16


@pytest.mark.parametrize(
    ("texts", "unit", "expected"),
    [
        ("mV/rpm | mV/min⁻¹ | mV/min-1 | mV/(1/min) | V/krpm | V/1000 rpm | V/1000min^-1", "N*m/A", 1e-3 / RPM),
        ("rpm/V | min⁻¹/V | 1/min/V", "rad/s/V", RPM),
        ("V/rad/s | V/rad/sec | V/(rad/s) | Vs/rad | V/rad s⁻¹ | Nm/A | N·m/Amp", "N*m/A", 1),
        ("Nm/arcmin | Nm/arc-min | Nm/arc min | Nm/arc.min | N m/′", "N*m/rad", 1 / ARCMIN),
        ("×10⁴ Nm/rad | x 10^4 N·m/rad", "N*m/rad", 1e4),
        ("MNm/rad | kNm/mrad", "N*m/rad", 1e6),
        ("kgcm² | kg-cm² | kg.cm2 | kg cm^2 | kg\u00a0cm² | x10^-4 kgm2 | ×10⁻⁴ kg•m² | x10-4 kg m2", "kg*m^2", 1e-4),
        ("gcm² | gm-cm2 | g·cm²", "kg*m^2", 1e-7),
        ("kgfms2 | kgf·m·s²", "kg*m^2", GRAVITY),
        ("oz-in-s² | oz-in-sec2 | oz.in.s^2", "kg*m^2", OUNCE * GRAVITY * INCH),
        ("lb-in² | lbm-in2 | lb*in^2", "kg*m^2", POUND * INCH**2),
        ("oz-in²", "kg*m^2", OUNCE * INCH**2),
        ("lb-in | in-lb | in-lbs | lbf·in | in. lb.", "N*m", POUND * GRAVITY * INCH),
        ("lb/in² | psi", "Pa", POUND * GRAVITY / INCH**2),
        ("Nms | Nms/rad | Nm/rad/s | Nm/rad s | N*m/rad*s | Nm/(rad/s)", "N*m*s/rad", 1),
        ("oz-in/krpm", "N*m*s/rad", OUNCE * GRAVITY * INCH / (1000 * RPM)),
        ("kgf cm | kgfcm", "N*m", GRAVITY / 100),
        ("mNm | Nmm | mN m", "N*m", 1e-3),
        ("1/s | s⁻¹ | rad s-1", "rad/s", 1),
        ("r/min | U/min | rev/min | RPM | 1/min", "rad/s", RPM),
        ("deg/s | °/s", "rad/s", math.pi / 180),
        ("gn", "m/s^2", GRAVITY),
        ("g", "kg", 1e-3),
        ("ms | msec", "s", 1e-3),
    ],
)
def test_a_data_sheets_spelling_is_understood(texts, unit, expected):
    for text in texts.split(" | "):
        assert Scope().number(f"3 {text}", unit) == pytest.approx(3 * expected, rel=1e-12), text
        assert Scope().number(f"3 {text}") == pytest.approx(3 * expected, rel=1e-12), text


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ("kg-cm | kgcm | kg cm s2 | g·cm | kg-m-s²", "kgf"),
        ("ms-1 | ms⁻² | rads-1", "slash"),
        ("Nm/Arms | Vrms/krpm | V(pk)/krpm", "direct current"),
        ("mil | gm | N/mm min | Nm/rad*deg", "ambiguous"),
        ("mh | mS | a | e | k | u | G | cps | Mm | MH | dB", "no use here"),
        ("s - 1 | m - 1 mm | m - h | m -2 | m 1 | m* | m//s | m*1", "cannot read"),
    ],
)
def test_what_could_be_misread_is_refused_even_where_any_unit_fits(texts, words):
    for text in texts.split(" | "):
        with pytest.raises(InputError, match=words):
            Scope().number(f"3 {text}")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("90 deg", "1"),
        ("4096 counts/rev", "1"),
        ("5 mm/rev", "m"),
        ("2 Nm/deg", "N*m"),
        ("25 %", "rad"),
        ("2000 counts", "rad"),
        ("1 V/Hz", "N*m/A"),
        ("100 rpm/V", "N*m/A"),
        ("2 g", "m/s^2"),
    ],
)
def test_a_stray_or_missing_angle_is_refused(text, unit):
    scope = Scope()
    scope.define({"named": text, "listed": [text, text]})
    for raw in (text, "named", "listed"):
        with pytest.raises(InputError, match="must be"):
            scope.numbers(raw, unit)


def test_arithmetic_may_turn_angles_into_lengths_and_back():
    scope = Scope()
    scope.define({"radius": "2 m", "arc": "1 m", "turn": "90 deg", "lead": "8 mm/rev"})
    assert scope.number("radius*turn", "m") == pytest.approx(math.pi)
    assert scope.number("arc/radius", "rad") == 0.5
    assert scope.number("lead*turn", "m") == pytest.approx(0.002)


def test_grams_do_not_pass_for_gravity_in_a_move():
    model = sw.Model(duration=1)
    model.add("move", sw.blocks.JointMove(start=0, goal=1, max_speed=1, max_acceleration="2 gn"))
    assert model.diagram().value("move.max_acceleration") == pytest.approx(2 * GRAVITY)
    with pytest.raises(InputError, match="gram"):
        model.diagram({"move.max_acceleration": ["2 g"]})
