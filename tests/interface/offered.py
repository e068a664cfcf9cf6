"""What the product offers, found by looking at it, as lines in the form of the lists in `promised`."""

import argparse
import ast
import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints
from unittest import mock

from gateway.cli.main import COMMANDS, main
from gateway.config.settings import Settings
from gateway.driver import Included, Parsed
from gateway.driver.registry import driver_names, load_driver

_NAMED_BY_THE_SITE = ("answers", "counters", "credentials")
"""JSON objects whose keys are data."""


def with_submodules(name):
    return [name, *(it.name for it in pkgutil.iter_modules(importlib.import_module(name).__path__, f"{name}."))]


def python_names(*modules):
    """What each module defines, with parameters and members, and what it passes on by `__all__`."""
    for module in map(importlib.import_module, modules):
        yield from (f"{module.__name__}.{name}" for name in getattr(module, "__all__", ()))
        for name in _defined_in(ast.parse(inspect.getsource(module))):
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))


def _defined_in(tree):
    for node in tree.body:
        targets = getattr(node, "targets", None) or ([node.target] if hasattr(node, "target") else [])
        names = [it.id for target in targets for it in ast.walk(target) if isinstance(it, ast.Name)]
        yield from (name for name in (*names, getattr(node, "name", "_")) if not name.startswith("_"))


def _described(path, thing):
    if not _is_ours(thing):
        yield path
    elif isinstance(thing, enum.EnumMeta):
        yield path
        yield from (f"{path}.{name} = {member.value}" for name, member in thing.__members__.items())
    else:
        yield path + _parameters(thing)
        yield from _members(path, thing) if isinstance(thing, type) else ()


def _is_ours(thing):
    """A class or a function of the gateway's, and not a constant or the alias of a type."""
    is_code = isinstance(thing, type) or inspect.isroutine(thing)
    return is_code and (getattr(thing, "__module__", None) or "").startswith("gateway")


def _members(path, kind):
    bases = [base for base in kind.__mro__ if _is_ours(base)]
    names = {name for base in bases for name in vars(base)}
    names |= {name for base in bases for name in re.findall(r"self\.(\w+)(?::[^=\n]+)? =", inspect.getsource(base))}
    fields = getattr(kind, "_fields", None) or getattr(kind, "__dataclass_fields__", ())  # its parameters show these
    for name in names.difference(fields):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            yield f"{path}.{name}{_parameters(member) if _is_ours(member) else ''}"


def _parameters(function):
    """`name=` may be left out, and those after `*` must be named."""
    try:
        parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    except ValueError:  # an exception's
        return ""
    bare = [it.replace(annotation=it.empty, default=it.empty if it.default is it.empty else ...) for it in parameters]
    return str(inspect.Signature(bare)).replace("Ellipsis", "")


def commands():
    for name in COMMANDS:
        with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
            try:
                main([name])
            except SystemExit:
                yield from _words_of(parse.call_args.args[0], "firegate")


def _words_of(parser, command):
    yield command
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from _words_of(inner, f"{command} {name}")
        elif not isinstance(action, argparse._HelpAction):
            yield from (f"{command} {flag}" for flag in action.option_strings)
            flag, words = action.option_strings[-1:], () if isinstance(action.choices, range) else action.choices or ()
            yield from (" ".join([command, *flag, str(choice)]) for choice in words)


def settings_keys():
    """With the words that a key takes, and the names of the maps and profiles that are shipped for it."""
    yield from (key for key in _keys_in(Settings, "") if key != "sources.options")
    for name in driver_names():
        yield from _keys_in(load_driver(name).Options, f"sources[{name}]")


def _keys_in(hint, path):
    if dataclasses.is_dataclass(hint) and isinstance(hint, type):
        hints = get_type_hints(hint, include_extras=True)
        for field in (field for field in dataclasses.fields(hint) if field.init):
            yield (key := f"{path}.{field.name}".lstrip("."))
            yield from _keys_in(hints[field.name], key)
    elif get_origin(hint) is Literal:
        yield from (f"{path}: {word}" for word in get_args(hint))
    elif isinstance(hint, Included):
        yield from (f"{path}: {file.stem}" for file in (Path(hint.folder).glob("*.yaml") if hint.folder else ()))
    elif not any(isinstance(note, Parsed) for note in get_args(hint)):  # that is written as one text
        for inner in get_args(hint):
            yield from _keys_in(inner, path)


def json_fields(value, path):
    if isinstance(value, list):
        for item in value:
            yield from json_fields(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in _NAMED_BY_THE_SITE:
                yield from json_fields(item, f"{path}.{key}")
