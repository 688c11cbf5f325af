"""The arguments of the commands that fit and price swaps and bonds.

`--help` imports this module, so the functions import what they need when they are called.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options

if TYPE_CHECKING:
    from .._base.steps import Steps
    from .._files.quotes import QuoteRequest
    from .._models.parametric import Parametric
    from .._tables import Reading

Quotes = Annotated[Path, typer.Argument(metavar="QUOTES", help=options.TABLE_HELP)]
Rate = Annotated[
    str,
    typer.Option(
        "--rate",
        metavar="RATE",
        help="Continuously compounded, such as 1%; or forward rates up to times: 1Y:1%,5Y:2%.",
    ),
]
Recovery = Annotated[
    str | None,
    typer.Option(
        "--recovery", metavar="X", help="Such as 40%, for all names, in place of a recovery column."
    ),
]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help="Of the spreads: bp (the default), percent or decimal."
    ),
]
Coupon = Annotated[
    str | None,
    typer.Option(
        "--coupon", metavar="X", help="The running coupon of upfront quotes, as in 500bp."
    ),
]
Frequency = Annotated[int, typer.Option("--frequency", metavar="N", help="Premiums a year.")]
Fix = Annotated[
    list[str] | None,
    typer.Option("--fix", metavar="NAME=X", help="Hold a parameter, as in speed=0.3."),
]
Bound = Annotated[
    list[str] | None,
    typer.Option("--bound", metavar="NAME=X:Y", help="Limit a parameter, as in mean=0:50%."),
]
SkipBad = Annotated[
    bool,
    typer.Option("--skip-bad", help="Leave out and list names that cannot be read or matched."),
]

_SHORT_NAMES = {
    "igou": "inversegaussianou",
    "nb": "negativebinomial",
    "pig": "poissoninversegaussian",
}


def rate_curve(text: str) -> "float | Steps":
    from .._base.checks import as_floats, as_times
    from .._base.steps import Steps
    from .._prices.market import RATE

    if ":" not in text:
        return options.number("--rate", text, RATE)
    pairs = [pair.split(":") for pair in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"--rate must be a number, or pairs such as 1Y:1%,5Y:2%; got {text!r}")
    times = [options.parsed("--rate", time, years=True) for time, _ in pairs]
    rates = [options.parsed("--rate", rate) for _, rate in pairs]
    return Steps(as_times("the times of --rate", times), as_floats("--rate", rates, RATE))


def model_names() -> dict[str, "type[Parametric]"]:
    """The classes with a random hazard that can be fitted, by names such as gamma-ou."""
    from .._models import Poisson
    from .._models.parametric import PARAMETRIC

    words = r"(?<=[a-z])(?=[A-Z])"
    kinds = {re.sub(words, "-", name).lower(): kind for name, kind in sorted(PARAMETRIC.items())}
    return {name: kind for name, kind in kinds.items() if kind is not Poisson}


def model_key(text: str) -> str:
    """What `IG-OU` and `inverse-gaussian-ou` have in common."""
    key = "".join(filter(str.isalnum, text.lower()))
    return _SHORT_NAMES.get(key, key)


def model_class(text: str, *others: str) -> "type[Parametric] | None":
    """The class that `--model` names, or None for one of `others`."""
    choices = model_names() | dict.fromkeys(others)
    by_key = {model_key(name): kind for name, kind in choices.items()}
    key = "bootstrap" if model_key(text) == "poisson" else model_key(text)
    if key not in by_key:
        *most, last = choices
        raise ValueError(f"--model must be {', '.join(most)} or {last}, got {text!r}")
    return by_key[key]


def model_option(text: str, *others: str) -> Any:
    """The help cannot list the models, since finding them takes longer than all the rest."""

    def list_if_asked(value: str) -> str:
        if value == "list":
            print(*model_names(), *others, sep="\n")
            raise typer.Exit
        return value

    text += " --model list shows them all."
    return typer.Option("--model", metavar="NAME", help=text, callback=list_if_asked, is_eager=True)


def search(fix: list[str] | None, bound: list[str] | None) -> dict[str, Any]:
    """The keywords `fixed` and `bounds` of a fit."""
    fixed = {name: value for name, (value,) in _settings("--fix", fix, "speed=0.3").items()}
    return {"fixed": fixed, "bounds": _settings("--bound", bound, "mean=0:0.5")}


def _settings(option: str, given: list[str] | None, example: str) -> dict[str, tuple[float, ...]]:
    """Items `name=number` or `name=number:number`, as in `example`."""
    settings = {}
    for item in (item for text in given or () for item in text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if not value or value.count(":") != example.count(":"):
            raise ValueError(f"{option} must be written like {example}, got {item!r}")
        if name in settings:
            raise ValueError(f"{option} gives {name} twice")
        settings[name] = tuple(options.parsed(option, text) for text in value.split(":"))
    return settings


def quote_request(
    reading: "Reading", unit: str | None, recovery: str | None, coupon: str | None, skip_bad: bool
) -> "QuoteRequest":
    from .._base.checks import as_choice
    from .._files.quotes import UNITS, QuoteRequest
    from .._prices.market import COUPON, QUOTED_RECOVERY

    return QuoteRequest(
        reading,
        None if unit is None else as_choice("--unit", unit, tuple(UNITS)),
        None if recovery is None else options.number("--recovery", recovery, QUOTED_RECOVERY),
        None if coupon is None else options.number("--coupon", coupon, COUPON),
        skip_bad=skip_bad,
    )
