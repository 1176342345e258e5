"""Finds and starts the program pulp-rbac that was installed with this package."""

import os
import shutil
import signal
import subprocess
from importlib import metadata
from typing import NoReturn

import click

PACKAGE = "pulp-cli-rbac"
NAME = "pulp-rbac"


def is_on_path() -> bool:
    return shutil.which(NAME) is not None


def replace_this_process(arguments: list[str]) -> NoReturn:
    """The program takes over the terminal, the signals and the exit code, and "ps" no longer shows what was typed."""
    command, environment = prepare(arguments)
    os.execve(command[0], command, environment)


def run(arguments: list[str]) -> int:
    """Runs the program as a child, and returns its exit code."""
    command, environment = prepare(arguments)
    # The terminal sends Ctrl-C to the child too, which needs time to sign out. It would inherit SIG_IGN.
    usual = signal.signal(signal.SIGINT, lambda _number, _frame: None)
    try:
        return subprocess.run(command, env=environment, check=False).returncode
    finally:
        signal.signal(signal.SIGINT, usual)


def output_of(arguments: list[str]) -> str:
    command, environment = prepare(arguments)
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False).stdout


def prepare(arguments: list[str]) -> tuple[list[str], dict[str, str]]:
    """Puts the arguments into the environment, since any may be a secret. cmd/arguments.go reads them back."""
    variables = {f"PULP_RBAC_ARGUMENT_{index}": argument for index, argument in enumerate(arguments)}
    return [find(), f"--arguments-in-environment={len(arguments)}"], os.environ | variables


def find() -> str:
    """Asks the installer's list of files. The PATH may have another version, or under pipx none."""
    for file in metadata.files(PACKAGE) or []:
        if file.name in (NAME, NAME + ".exe") and os.access(file.locate(), os.X_OK):
            return os.path.normpath(file.locate())
    raise click.ClickException(f"the program {NAME} is missing or cannot be run; install {PACKAGE} again.")
