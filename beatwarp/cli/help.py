"""``--help`` in a user's words. Typer would show Python's types, such as ``<list[str]>``."""

from functools import partial
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Each argument as its ``metavar`` spells it, with no further brackets or dots."""
        arguments = [x for x in self.params if isinstance(x, TyperArgument)]
        return ["[OPTIONS]", *(x.metavar or str(x.name).upper() for x in arguments)]


def _without_types(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        parameter.display_type_rich = partial(_value_name, parameter)
    return parameters


def _value_name(parameter: Any, ctx: Any) -> str | None:
    """What stands after an option: its ``metavar``, its choices, or its name in capitals."""
    if isinstance(parameter, TyperArgument) or parameter.is_flag:
        return None
    choices = parameter.display_type(ctx).strip("<>")
    return parameter.metavar or (choices if "|" in choices else parameter.name.upper())
