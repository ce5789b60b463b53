"""From Python's values to the words of a command line."""
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import SupportsFloat, TypeAlias

from ._errors import BadInput

Value: TypeAlias = SupportsFloat | str
"""A number in SI units, or a text as the command line takes it: "2.4GHz", "1n"."""
Values: TypeAlias = Iterable[Value] | Value
"""Several values, or one text such as "1k:1meg" or "0:1.8:0.1"."""
Band: TypeAlias = tuple[Value, Value] | str
PathLike: TypeAlias = str | os.PathLike[str]


def text_of(value: Value) -> str:
    if isinstance(value, str):
        return value
    return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))


def joined(values: Values | None, separator: str = ",") -> str | None:
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        return text_of(values)
    return separator.join(map(text_of, values))


def flags_of(**options: Value | None) -> list[str]:
    """`no_verify=True, temp=27` gives `--no-verify --temp=27`. None and False give nothing."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            if not (text := text_of(value)):
                raise BadInput(f"{name} is empty")
            words.append(f"{flag}={text}")
    return words


def assignments(flag: str, values: Mapping[str, Values]) -> list[str]:
    return [f"--{flag}={name}={joined(value)}" for name, value in values.items()]
