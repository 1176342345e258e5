"""Drives the real pulp-cli for the parity tests, in one process, since each start takes a second.

Each line of stdin is a JSON list of arguments, and each line of stdout what pulp-cli did with it.
With the argument "commands", it prints the words of every command and group instead.
"""

import json
import sys
import time
from collections.abc import Iterator

import click
from click.testing import CliRunner
from pulp_cli import load_plugins, main
from pulp_glue.common import oas


def commands(command: click.Command, words: list[str]) -> Iterator[list[str]]:
    yield words
    if isinstance(command, click.Group):
        for name, child in command.commands.items():
            yield from commands(child, [*words, name])


def parse_schema_once() -> None:
    """One server has one schema, and checking it again is most of what a command costs."""
    validate = oas.OpenAPISpec.model_validate
    parsed: list[oas.OpenAPISpec] = []

    def remembered(raw: object) -> oas.OpenAPISpec:
        if not parsed:
            parsed.append(validate(raw))
        return parsed[0]

    oas.OpenAPISpec.model_validate = remembered  # type: ignore[assignment, method-assign]


def poll_faster() -> None:
    """pulp-cli waits a second between two looks at a task, and the lab's take less."""
    sleep = time.sleep
    time.sleep = lambda seconds: sleep(float(seconds) / 4)


def serve() -> None:
    parse_schema_once()
    poll_faster()
    for line in sys.stdin:
        result = CliRunner().invoke(main, json.loads(line), prog_name="pulp")
        print(json.dumps({"exit": result.exit_code, "stdout": result.stdout, "stderr": result.stderr}), flush=True)


load_plugins()
if sys.argv[1:] == ["commands"]:
    print(json.dumps(list(commands(main, []))))
else:
    serve()
