"""The options with which a command reads scorings and lights."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from skleep._base.errors import InputError
from skleep.cli.output import UsageError
from skleep.hypnogram.formats.runs import ReadOptions


def reading_arguments(arguments: Namespace) -> dict[str, Any]:
    return {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}


def lights_arguments(arguments: Namespace) -> tuple[Any, Any]:
    """Return lights off and on, as seconds or clock times."""
    from skleep.staging.lights import parse_moment

    try:
        return parse_moment(arguments.lights_off), parse_moment(arguments.lights_on)
    except InputError as error:
        raise UsageError(str(error)) from error
