"""The subcommands of `entrevia`. Each is the function of the same name in `entrevia.commands`.

Those modules import what they need inside their functions, so that `--help` stays quick.
"""

import re
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand

_MODULES = (
    *("check", "ctl", "draw", "export", "import_", "init", "iomap"),
    *("prove", "replay", "run", "sim", "table", "test", "users"),
)
_PYTHON_TYPE = re.compile(r" <(.+)>(\.\.\.)?$")
_VALUE_NAMES = {"int": "N", "float": "N", "int range": "N", "float range": "N", "list[int]": "N", "path": "FILE"}


class _Command(TyperCommand):
    """Its help names values as a manual does, where Typer would show their Python types.

    Only the text of the help is edited, so a Typer that words it differently shows its own words and does not fail.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            records = {each: each.get_help_record(ctx) for each in self.get_params(ctx) if each.param_type_name == kind}
            if rows := [(_plain_usage(each, record[0]), record[1]) for each, record in records.items() if record]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)


def _plain_usage(parameter: Any, usage: str) -> str:
    if not (shown := _PYTHON_TYPE.search(usage)):
        return usage
    name, label = usage[: shown.start()], shown[1]
    if parameter.param_type_name == "argument":
        return name
    return f"{name} {label if '|' in label else _VALUE_NAMES.get(label, parameter.name.rpartition('_')[2].upper())}"


def build_app(wanted: str = "") -> typer.Typer:
    """If `wanted` names a subcommand, the others are left out, which saves time."""
    app = typer.Typer(
        help="A PLC-style railway interlocking: one logic that is run, proved and exported.",
        epilog="Exit 0: fine. 1: a check, test or proof failed. 2: bad input or usage. 130, 141: cut short.",
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for name in [name for name in _MODULES if name.rstrip("_") == wanted] or _MODULES:
        module = import_module(f"entrevia.commands.{name}")
        subcommand = getattr(module, name)
        if isinstance(subcommand, typer.Typer):
            for each in subcommand.registered_commands:
                each.cls = _Command
            app.add_typer(subcommand, name=name)
        else:
            app.command(name.rstrip("_"), cls=_Command, context_settings=getattr(module, "CONTEXT", None))(subcommand)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"entrevia {version('entrevia')}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_show_version),
) -> None:
    pass
