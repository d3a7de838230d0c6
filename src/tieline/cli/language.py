"""`--help` and the option parser's errors in the user's language. Typer has only English."""

import inspect
import locale
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from tieline.schemas.language import LANGUAGES, _, speaking, translated
from tieline.schemas.library_messages import TYPER, recognised
from tieline.schemas.user import addressing, users_language

USAGE_ERROR: Any = typer.BadParameter.__base__  # Typer does not export it
HELP_WIDTH = 80


def system_language() -> str:
    """Return the language of the user's locale, or English if tieline does not have it."""
    variables = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")  # in gettext's order
    name = next(filter(None, map(os.environ.get, variables)), "")
    if not name and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    code = locale.normalize(name)[:2].lower()
    return code if code in LANGUAGES else "en"


def _typed_language(words: Sequence[str]) -> str | None:
    """Return the value of `--language`, which counts even if the other words cannot be parsed."""
    parts = [part for word in words for part in word.split("=", 1)]
    typed = [code for flag, code in pairwise(parts) if flag == "--language" and code in LANGUAGES]
    return typed[-1] if typed else None


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return super().get_help(ctx) if users_language() == "en" else _help(ctx)


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return super().get_help(ctx) if users_language() == "en" else _help(ctx)

    def main(self, args: Sequence[str] | None = None, *others: Any, **keywords: Any) -> Any:
        language = _typed_language(sys.argv[1:] if args is None else args) or system_language()
        with addressing(language):
            if language == "en":
                return super().main(args, *others, **keywords)
            keywords["standalone_mode"] = False  # Typer then leaves its errors to the caller.
            try:
                status = super().main(args, *others, **keywords)
            except USAGE_ERROR as error:
                print(_complaint(error), file=sys.stderr)
                status = error.exit_code
            sys.exit(status or 0)


def _complaint(error: Any) -> str:
    context, said = error.ctx, error.format_message()
    if context and said == _help(context):  # nothing was typed
        return str(said)
    with speaking(users_language()):
        lines = [_("Error: {cause}").format(cause=recognised(said, TYPER))]
        if context:
            advice = _("Try '{command} -h' for help.").format(command=context.command_path)
            lines = [_usage(context), advice, "", *lines]
        return "\n".join(lines)


def _usage(context: Any) -> str:
    words = [context.command_path, *context.command.collect_usage_pieces(context)]
    return _("Usage: {words}").format(words=" ".join(words))


def _help(context: Any) -> str:
    """Lay out the help with Rich, which knows that a Chinese character is two columns wide."""
    from rich.console import Console
    from rich.table import Table

    command = context.command
    console = Console(markup=False, emoji=False, highlight=False, color_system=None)
    console.width = min(console.width, HELP_WIDTH)
    with speaking(users_language()), console.capture() as captured:
        console.print(_usage(context), "", f"  {_(command.help)}", sep="\n")
        commands = getattr(command, "commands", {})
        sections = {
            _("Arguments:"): list(_parameters(context, "argument")),
            _("Options:"): list(_parameters(context, "option")),
            _("Commands:"): [(name, _(each.help)) for name, each in commands.items()],
        }
        for title, rows in sections.items():
            table = Table.grid(padding=(0, 2))
            table.add_column(no_wrap=True)
            table.add_column(overflow="fold")
            for typed, meaning in rows:
                table.add_row(f"  {typed}", meaning)
            if rows:
                console.print("", title, table, sep="\n")
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _parameters(context: Any, kind: str) -> Iterator[tuple[str, str]]:
    """Yield what is typed for each argument or option, and what it means."""
    declared = inspect.signature(context.command.callback).parameters
    for each in context.command.get_params(context):
        if each.param_type_name != kind or not (record := each.get_help_record(context)):
            continue
        # Typer keeps only the English of a message, so take it from where it was declared.
        own = get_args(declared[each.name].annotation)[1].help if each.name in declared else None
        meaning = translated(own) if own else recognised(each.help, TYPER)
        if each.required:
            meaning = _("{meaning} [required]").format(meaning=meaning)
        elif each.default not in (None, False):
            meaning = _("{meaning} [default: {value}]").format(meaning=meaning, value=each.default)
        yield record[0], meaning
