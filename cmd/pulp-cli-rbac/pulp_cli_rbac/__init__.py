"""Adds "pulp rbac" to pulp-cli. It passes what the user typed to the program pulp-rbac, which does the rest."""

import os
import shlex
import sys
from importlib import metadata

import click
from click.core import ParameterSource
from click.shell_completion import CompletionItem

from pulp_cli_rbac import program

# "pulp --version" shows it.
__version__ = metadata.version(program.PACKAGE)

# cobra ends its completions with a directive, which is a set of bits.
NO_FILE_NAMES = 4
CHOICES_ARE_FILE_EXTENSIONS = 8


def mount(main: click.Group, **_: object) -> None:
    """pulp-cli calls this before each of its commands, so it must do no more than add ours."""
    main.add_command(Rbac("rbac", short_help="Manage and explain access control."))


class Rbac(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Leaves every word to pulp-rbac, "--help" and "--" too."""
        ctx.args = args
        return args

    def invoke(self, ctx: click.Context) -> None:
        root = ctx.find_root()
        arguments = typed_options(root, sys.argv[1:]) + ctx.args
        if sys.stderr.isatty() and not program.is_on_path():
            click.echo('Note: pulp-rbac is not on the PATH, so type "pulp rbac" wherever the output names it.', err=True)
        # "pulp shell" must outlive the command, and Windows cannot replace a process.
        if root.invoked_subcommand == "shell" or sys.platform == "win32":
            ctx.exit(program.run(arguments))
        program.replace_this_process(arguments)

    def get_help(self, ctx: click.Context) -> str:
        """This is for "help rbac" in "pulp shell"."""
        return program.output_of(["--help"]).rstrip()

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        try:
            options = typed_options(ctx.find_root(), shlex.split(os.environ["COMP_WORDS"])[1:])
            *choices, last = program.output_of(["__complete", *options, *ctx.args, incomplete]).splitlines()
            directive = int(last.removeprefix(":"))
        except (KeyError, ValueError, click.ClickException):
            # A half-typed line, such as one with an open quote, has no completions.
            return []
        if directive & CHOICES_ARE_FILE_EXTENSIONS or not (choices or directive & NO_FILE_NAMES):
            return [CompletionItem(incomplete, type="file")]
        described = (choice.partition("\t") for choice in choices)
        return [CompletionItem(word, help=about or None) for word, _, about in described if word.startswith(incomplete)]


def typed_options(root: click.Context, words: list[str]) -> list[str]:
    """Returns the words between "pulp" and its command. pulp-rbac takes all of pulp-cli's options.

    The values that click parsed will not do, since pulp-cli mixes its defaults and its config into them.
    For example, it adds the config's headers to those of --header.
    """
    _, command, options = root.command.make_parser(root).parse_args(list(words))
    names = {option.name for option in root.command.params if option.name}
    typed = {name for name in names if root.get_parameter_source(name) is ParameterSource.COMMANDLINE}
    # A Python program can call pulp-cli with other words than its own. A lost --base-url would pick another server.
    if not command or not typed <= {option.name for option in options}:
        raise click.ClickException('"pulp rbac" works only from a command line; run pulp-rbac instead.')
    return words[: -len(command)]
