"""Pins what users program against, so that a break is seen. See docs/contributing.md."""

import dataclasses
import inspect
import json
import os
from pathlib import Path

import typer

import awar
import awar_client
from awar.cli.app import app
from tests.server import Server

PINS = Path(__file__).with_name("fixtures")


def assert_pinned(name, value):
    if os.environ.get("AWAR_UPDATE_PINS"):
        (PINS / name).write_text(json.dumps(value, indent=1, sort_keys=True) + "\n")
    assert value == json.loads((PINS / name).read_text())


def arguments(function):
    """Names, kinds and defaults; how annotations print depends on library versions."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return str(inspect.Signature(bare))


def members(cls):
    if not inspect.isclass(cls):
        return str(cls)
    own = {
        name: arguments(member) if inspect.isfunction(member) else "attribute"
        for name, member in vars(cls).items()
        if (not name.startswith("_") or name == "__init__") and not name.endswith("_request")
    }
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return own | {field.name: "attribute" for field in fields}


def test_python_names():
    names = {
        f"{module.__name__}.{name}": members(getattr(module, name))
        for module in (awar, awar_client)
        for name in module.__all__
    }
    names["awar.Calibrator.insight"] = members(type(awar.Calibrator().insight))
    assert_pinned("python.json", names)


def test_commands_and_flags():
    commands = {
        name: sorted(
            " ".join([*parameter.opts, *([f"${parameter.envvar}"] if parameter.envvar else [])])
            for parameter in command.params
        )
        for name, command in typer.main.get_command(app).commands.items()
    }
    assert_pinned("commands.json", commands)


def test_openapi_schema(tmp_path):
    def contract(node, is_names=False):
        """Without wording, and without the titles that pydantic makes up."""
        if isinstance(node, dict):
            return {
                key: contract(value, key == "properties")
                for key, value in node.items()
                if is_names or key not in ("title", "description", "summary", "info")
            }
        return [contract(item) for item in node] if isinstance(node, list) else node

    with Server(tmp_path) as server:
        assert_pinned("openapi.json", contract(server.get(f"{server.url}/openapi.json")))
