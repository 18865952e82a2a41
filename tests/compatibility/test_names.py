"""What names.txt lists has been released, and must stay. Add what is new, from the repository's root, with

    python tests/compatibility/test_names.py

That only ever adds lines. A `!` marks what must be given, which may become optional but never the reverse.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import click

import servowire as sw
from servowire import cli
from servowire.graph.block import BLOCK_TYPES

FROZEN = Path(__file__).with_name("names.txt")
MADE_BY_SERVOWIRE = ("Live", "Result", "Signals")


def arguments(name, function):
    """An argument that can be given by position has its position."""
    yield name
    try:
        parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    except ValueError:
        return
    for position, each in enumerate(parameters):
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            place = "" if each.kind is each.KEYWORD_ONLY else f"@{position}"
            yield f"{name} {each.name}{place}{'!' * (each.default is each.empty)}"


def members(name, kind):
    """Only the members that the manual names are promised."""
    manual = "".join(page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/*.md"))
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for attribute in {*dir(kind), *fields} - {*dir(Exception)}:
        if not attribute.startswith("_"):
            member = getattr(kind, attribute, None)
            lines = arguments(f"{name}.{attribute}", member) if callable(member) else [f"{name}.{attribute}"]
            is_documented = re.search(rf"[.`]{attribute}\b|def {attribute}\b", manual)
            yield from ((line, bool(is_documented)) for line in lines)


def python_names():
    for name in sw.__all__:
        thing = getattr(sw, name)
        is_called = callable(thing) and name not in MADE_BY_SERVOWIRE
        yield from ((line, True) for line in (arguments(f"sw.{name}", thing) if is_called else [f"sw.{name}"]))
        if inspect.isclass(thing):
            yield from members(f"sw.{name}", thing)
    functions = [*sw.maths.FUNCTIONS, "pi", "all_of", "any_of", "negation", "minimum", "maximum", "is_zero"]
    yield from ((f"sw.maths.{name}", True) for name in functions if hasattr(sw.maths, name))


def block_names():
    for name, kind in BLOCK_TYPES.items():
        if getattr(sw.blocks, kind.__name__, None) is kind:
            yield from (f"sw.blocks.{kind.__name__}", f"block {name}")
            for key, setting in kind.settings.items():
                yield f"block {name} {key}{'!' * setting.required}"
                yield from (f"block {name} {key}={choice}" for choice in getattr(setting, "choices", ()))
            yield from (f"block {name} >{port}{'!' * (not d.optional)}" for port, d in kind.declared_inputs.items())
            yield from (f"block {name} {port}>" for port in kind.declared_outputs)
            yield from (f"block {name} .{metric}" for metric in kind.metrics)


def command_names():
    for name in cli.COMMANDS:
        yield f"servowire {name}"
        for option in cli.servowire.get_command(click.Context(cli.servowire), name).params:
            flags = option.opts if isinstance(option, click.Option) else ["ARGUMENT"]
            yield from (f"servowire {name} {flag}{'!' * option.required}" for flag in flags)


def present():
    """Each name, and whether it is promised."""
    return dict(python_names()) | dict.fromkeys([*block_names(), *command_names()], True)


def frozen():
    return set(FROZEN.read_text("utf-8").splitlines())


def test_no_released_name_has_gone_or_become_required():
    names = present()
    assert len(frozen()) > 500
    assert not {line for line in frozen() if line not in names and line.removesuffix("!") not in names}


def test_nothing_released_has_a_new_requirement():
    old = frozen()
    assert not {line for line in present() if line.endswith("!") and line not in old and line.rpartition(" ")[0] in old}


if __name__ == "__main__":
    promised = {line for line, is_promised in present().items() if is_promised}
    FROZEN.write_text("".join(f"{line}\n" for line in sorted(frozen() | promised)), "utf-8")
