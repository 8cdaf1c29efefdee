"""Reads the parts of the public interface that are the same at every station."""

import inspect
import json
import re
import subprocess

import typer.main

import entrevia
from entrevia import pytest_plugin
from entrevia.app import build_app
from plc.layout.finding import BUNDLED
from plc.station.commands import COMMANDS
from plc.station.formats import Rulebook
from simulators.assembly import ACTIONS, EXPECTATIONS
from tests.release.record import REQUIRES
from tests.support import PASSING_LOOP, PYTEST, cli


def command_line():
    return dict(_commands("entrevia", typer.main.get_command(build_app())))


def _commands(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    labels = {f"argument {place}": each for place, each in enumerate(arguments, 1)}
    labels |= {flag: each for each in command.params if each not in arguments for flag in each.opts}
    yield name, {f"{REQUIRES} {label}" for label, each in labels.items() if each.required}
    for label, each in labels.items():
        facts = {"takes no value" if getattr(each, "is_flag", False) else "takes a value"}
        usage, _ = each.get_help_record(typer.Context(command)) or ("", "")
        facts |= {f"takes {choice}" for choice in re.findall(r"\w+(?=\|)|(?<=\|)\w+", usage)}
        facts |= {"repeats"} if each.multiple or each.nargs == -1 else set()
        facts |= {f"reads {each.envvar}"} if each.envvar else set()
        facts |= {f"defaults to {each.default}"} if each.default else set()
        yield f"{name} {label}", facts
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", subcommand)


def python_api():
    found = {}
    for name in entrevia.__all__:
        value = getattr(entrevia, name)
        if not inspect.isclass(value):
            found[name] = _signature(value)
            continue
        found[name] = {f"is a {base.__name__}" for base in value.__mro__ if base.__module__ == "builtins"}
        for member, method in inspect.getmembers(value, inspect.isfunction):
            if not member.startswith("_") or member in ("__enter__", "__exit__"):
                found[f"{name}.{member}"] = _signature(method)
    found["Reply"] |= _signature(entrevia.Reply)
    return found | {f"{name} object": _attributes(value) for name, value in _objects_handed_out().items()}


def _signature(function):
    facts = set()
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.add(f"takes any {each.kind.description} arguments")
            continue
        facts |= {f"takes {each.name} at {place}"} if each.kind != each.KEYWORD_ONLY else set()
        facts |= {f"takes {each.name} by name"} if each.kind != each.POSITIONAL_ONLY else set()
        facts.add(f"{REQUIRES} {each.name}" if each.default is each.empty else f"{each.name} is {each.default!r}")
    return facts


def _objects_handed_out():
    box = entrevia.virtual(PASSING_LOOP)
    box.step("route", "W", "loop")
    reply = box.command("route", "E", "loop")
    found = {"Testbench": box, "Reply": reply, "Reply.reasons[0]": reply.reasons[0]}
    try:
        box.view("signal", "no such signal")
    except entrevia.InputError as error:
        found |= {"InputError": error, "InputError.problems[0]": error.problems[0]}
    return found


def _attributes(value):
    names = (name for name in dir(value) if not name.startswith("_") and not hasattr(Exception, name))
    return {f"{name}: {type(getattr(value, name)).__name__}" for name in names}


def pytest_additions():
    shown = _pytest("--help") + _pytest("--markers") + _pytest("--fixtures", pytest_plugin.__file__)
    names = {word.rstrip(":") for word in shown.split()}
    return {name: set() for name in names if name.startswith(("--entrevia", "entrevia_", "@pytest.mark.scenario"))}


def _pytest(*arguments):
    return subprocess.check_output([*PYTEST, *arguments], text=True)


def steps():
    vocabularies = {"command": COMMANDS, "field step": ACTIONS, "expectation": EXPECTATIONS}
    return {
        f"{kind} {name}": set(_syntax(verb))
        for kind, vocabulary in vocabularies.items()
        for name, verb in vocabulary.verbs.items()
    }


def _syntax(verb):
    if "role" in verb.options:
        yield f"is for a {verb.options['role']}"
    for place, each in enumerate(verb.parameters, 1):
        label = each.name if each.keyword else f"word {place}"
        yield from (f"{label}: {value}" for value in each.choices or [each.kind])
        if each.required:
            yield f"{REQUIRES} {label}"


def file_keys():
    schemas = {"station": json.loads(cli("export", "--format", "schema").stdout)}
    schemas["rulebook"] = Rulebook.model_json_schema()
    found = {f"bundled {path.parent.name}/{path.stem}": set() for path in BUNDLED.glob("*/*")}
    for name, schema in schemas.items():
        for key, fact in _keys(name, schema, schema["$defs"]):
            found.setdefault(key, set()).add(fact)
    return found


def _keys(key, node, definitions):
    if "$ref" in node:
        yield from _keys(key, definitions[node["$ref"].rpartition("/")[2]], definitions)
    for choice in node.get("anyOf", ()):
        yield from _keys(key, choice, definitions)
    values = node.get("enum") or ([node["const"]] if "const" in node else [])
    types = node.get("type", [])
    yield from ((key, f"takes {each}") for each in values or ([types] if isinstance(types, str) else types))
    yield from ((key, f"{REQUIRES} {each}") for each in node.get("required", ()))
    if node.get("default") is not None:
        yield key, f"defaults to {json.dumps(node['default'])}"
    inner = {**node.get("properties", {}), "*": node.get("additionalProperties"), "[]": node.get("items")}
    inner |= {f"[{place}]": each for place, each in enumerate(node.get("prefixItems", ()))}
    for name, each in inner.items():
        if isinstance(each, dict):
            yield from _keys(f"{key}.{name}", each, definitions)


READERS = {
    "command-line": command_line,
    "python": python_api,
    "pytest": pytest_additions,
    "steps": steps,
    "file-keys": file_keys,
}
