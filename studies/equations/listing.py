"""The formulas as a page of text, a LaTeX document or a Python module."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from ...graph import expressions
from ...graph.expressions import Step
from ...graph.wording import printable
from .formulas import FUNCTION_NAMES, HEADINGS, Derivation, Entry, Formulas, needed
from .tracing import ATOM, PRODUCT, SUM, Text, number

_MODULE = '''"""A robot's kinematics and dynamics, written by `servowire equations`. Indices count from 0."""

from math import acos, acosh, asin, asinh, atan, atan2, atanh, ceil, cos, cosh, exp, floor, hypot, log
from math import sin, sinh, sqrt, tan, tanh

import numpy as np
from numpy import sign, where

# The robot is {name!a}. Its axes are {axes!a}.
{constants}
{functions}

def torque(q, qd, qdd, wrench=(0, 0, 0, 0, 0, 0)):
    """What each axis must give. The wrench acts on the tip: force, then moment, in base axes."""
    return inertia(q) @ qdd + velocity_terms(q, qd) + gravity(q) - jacobian(q).T @ wrench
'''
_VELOCITY_TERMS = """

def velocity_terms(q, qd):
    return centrifugal(q) @ np.square(qd) + coriolis(q) @ qd @ qd
"""


def _label(entry: Entry, first: int = 1) -> str:
    letter, indices = entry
    return f"{letter}[{','.join(str(index + first) for index in indices)}]" if indices else letter


def _sections(found: Derivation) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each heading, with its names and their formulas."""
    yield "Constants", [(name, number(value)) for name, value in found.constants.items()]
    for part in (found.kinematics, found.dynamics):
        lines = defaultdict(list, {"w": list(part.shared.items())} if part.shared else {})
        for entry, text in part.entries.items():
            lines[entry[0]].append((_label(entry), text))
        yield from ((HEADINGS[letter], own) for letter, own in lines.items())
    yield "Equations of motion, without a wrench on the tip", list(_motion(found))


def _motion(found: Derivation) -> Iterator[tuple[str, str]]:
    terms: dict[int, list[str]] = defaultdict(list)
    for entry in found.dynamics.entries:
        letter, indices = entry
        if letter == "M":
            for own, other in {indices, indices[::-1]}:
                terms[own].append(f"{_label(entry)}*{found.axes[other]}_ddot")
        elif indices:
            speeds = "".join(f"*{found.speeds[index]}" for index in indices[1:])
            terms[indices[0]].append(_label(entry) + speeds + "**2" * (letter == "C"))
    return ((f"tau[{axis + 1}]", " + ".join(terms[axis])) for axis in sorted(terms))


def _axes(found: Derivation) -> str:
    pairs = zip(found.axes, found.robot.axis_names, strict=True)
    return "Axes: " + ", ".join(name if name == own else f"{name} ({own})" for name, own in pairs)


def as_text(found: Derivation) -> str:
    lines = [found.robot.name, f"{_axes(found)}. Entries that are zero are left out."]
    for heading, formulas in _sections(found):
        lines += ["", heading, *(f"  {name} = {text}" for name, text in formulas)] if formulas else []
    return printable("\n".join(lines)) + "\n"


def as_python(found: Derivation) -> str:
    count, links = len(found.axes), len(found.robot.spine) - 1
    shapes = {"A": (links, 4, 4), "T": (4, 4), "J": (6, count), "M": (count,) * 2, "G": (count,), "U": ()}
    shapes |= {"C": (count,) * 2, "B": (count,) * 3} if found.grouped else {"V": (count,)}
    functions = [
        _function(found, found.kinematics if letter in "ATJ" else found.dynamics, letter, shape)
        for letter, shape in shapes.items()
    ]
    return _MODULE.format(
        name=found.robot.name,
        axes=found.robot.axis_names,
        constants="\n".join(f"{name} = {number(value)}" for name, value in found.constants.items()),
        functions="".join(functions) + _VELOCITY_TERMS * found.grouped,
    )


def _function(found: Derivation, part: Formulas, letter: str, shape: tuple[int, ...]) -> str:
    entries = {entry: text for entry, text in part.entries.items() if entry[0] == letter}
    given = {"q": found.axes, "qd": found.speeds} if letter == "V" else {"q": found.axes}
    lines = [f"def {FUNCTION_NAMES[letter]}({', '.join(given)}):", f'"""{HEADINGS[letter]}."""'.replace(" 4", " 3")]
    lines += [f"[{', '.join(names)}] = {vector}" for vector, names in given.items()]
    lines += [f"{name} = {text}" for name, text in needed(part.shared, list(entries.values())).items()]
    lines += [f"{letter} = np.zeros({shape})"] if shape else [] if entries else [f"{letter} = 0.0"]
    lines += [f"{_label(entry, 0)} = {text}" for entry, text in entries.items()]
    lines += [f"{letter}[..., 3, 3] = 1"] * (letter in "AT")
    return "\n\n" + "\n    ".join([*lines, f"return {letter}" + " + np.triu(M, 1).T" * (letter == "M")]) + "\n"


def as_latex(found: Derivation) -> str:
    """Each formula is a paragraph of inline mathematics, which TeX can break into lines."""
    lines = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\usepackage[margin=2cm]{geometry}"]
    lines += [
        r"\begin{document}",
        r"\raggedright",
        rf"\section*{{{_escaped(found.robot.name)}}}",
        _escaped(_axes(found)),
    ]
    for heading, formulas in _sections(found):
        lines += [rf"\subsection*{{{_escaped(heading)}}}"] if formulas else []
        lines += [rf"\par\smallskip\hangindent=2em ${_latex(name)} = {_latex(text)}$" for name, text in formulas]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def _escaped(text: str) -> str:
    """Users' text, with nothing in it that TeX would obey or not know."""
    known = text.encode("ascii", "backslashreplace").decode()
    return re.sub(r"[^A-Za-z0-9 ,.:;()=+\-'\[\]]", lambda mark: rf"\texttt{{\char{ord(mark[0])}}}", known)


def _symbol(name: str) -> str:
    stem, _, dots = name.rpartition("_")
    accent = stem and dots in ("dot", "ddot")
    match = re.fullmatch(r"(.+?)((?:[0-9]+_)*[0-9]+)?", stem if accent else name)
    assert match
    word, index = match[1].removesuffix("_") or "_", match[2]
    word = r"\tau" if word == "tau" else word if re.fullmatch("[A-Za-z]", word) else rf"\textit{{{_escaped(word)}}}"
    return (rf"\{dots}{{{word}}}" if accent else word) + (f"_{{{index.replace('_', ',')}}}" if index else "")


def _latex(text: str) -> str:
    indexed = re.sub(r"\[([0-9,]+)\]", lambda match: "_" + match[1].replace(",", "_"), text)
    return str(expressions.parse(indexed).fold(_latex_leaf, _latex_operation)[0])


def _latex_leaf(step: Step) -> Text:
    if step.kind == "name":
        return _symbol(step.name), ATOM
    digits, _, power = number(step.value).partition("e")
    return (rf"{digits}\cdot 10^{{{int(power)}}}", PRODUCT) if power else (digits, ATOM)


def _latex_operation(step: Step, operands: list[Text]) -> Text:
    def bound(index: int, need: int) -> str:
        text, own = operands[index]
        return text if own >= need else f"({text})"

    first, last = operands[0][0], operands[-1][0]
    match step.name:
        case "+" | "-" | "<" | "<=" | "==" | "!=":
            mark = {"<=": r"\le", "==": "=", "!=": r"\ne"}.get(step.name, step.name)
            return f"{first} {mark} {f'({last})' if last[0] == '-' else bound(1, PRODUCT)}", SUM
        case "negative":
            return f"-{bound(0, PRODUCT)}", PRODUCT
        case "*":
            right = f"({last})" if last[0] == "-" else bound(1, PRODUCT)
            return bound(0, PRODUCT) + (r" \cdot " if right[0].isdigit() else r"\,") + right, PRODUCT
        case "/":
            return rf"\frac{{{first}}}{{{last}}}", PRODUCT
        case "**":
            return f"{f'({first})' if first[0] == '-' else bound(0, ATOM)}^{{{last}}}", PRODUCT
        case "sqrt":
            return rf"\sqrt{{{first}}}", ATOM
    name = f"\\{step.name}" if step.name in ("sin", "cos") else rf"\operatorname{{{step.name}}}"
    return f"{name}({', '.join(text for text, _ in operands)})", ATOM
