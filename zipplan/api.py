"""Makes each public function from its declared options and its module in `commands`."""

import inspect
import re
import textwrap
from collections.abc import Callable
from importlib import import_module
from inspect import Parameter
from typing import Any, get_args, get_origin

from zipplan.core.callers import Option
from zipplan.core.options import CALLS
from zipplan.core.options.declaring import REQUIRED, Declared
from zipplan.core.progress import listening
from zipplan.core.result import Result


def function(name: str) -> Callable[..., Result]:
    """A command's module may add keywords of its own, as `policy` does, by a function `keywords`."""
    call, module = CALLS[name], import_module(f"zipplan.commands.{name}")
    further: dict[str, Declared] = getattr(module, "keywords", dict)()
    declared = {**call.declared, **further}
    signature = inspect.Signature(
        sorted((_parameter(*each) for each in declared.items()), key=lambda each: each.kind),
        return_annotation=Result,
    )

    def run(*arguments: Any, **keywords: Any) -> Result:
        positional = {key: keywords.pop(key) for key in list(keywords) if _is_positional(declared.get(key))}
        given = signature.bind(*arguments, **positional).arguments | keywords
        # The command checks its own keywords, since it knows which of them apply.
        own = {key: given.pop(key) for key in list(given) if further and key not in call.declared}
        options = call(**given)
        with listening(given.get("progress")):
            result: Result = getattr(module, name)(options, **own)
        return result

    run.__name__ = run.__qualname__ = name
    run.__module__, run.__doc__ = "zipplan", _documentation(inspect.cleandoc(call.__doc__ or ""), declared)
    run.__annotations__ = {key: each.annotation for key, each in signature.parameters.items()} | {
        "return": Result
    }
    run.__signature__ = signature  # type: ignore[attr-defined]
    return run


def _is_positional(declared: Declared | None) -> bool:
    return declared is not None and declared.positional


def _parameter(name: str, declared: Declared) -> Parameter:
    if declared.positional and get_origin(declared.type) is tuple:
        return Parameter(name, Parameter.VAR_POSITIONAL, annotation=get_args(declared.type)[0])
    kind = Parameter.POSITIONAL_OR_KEYWORD if declared.positional else Parameter.KEYWORD_ONLY
    default = Parameter.empty if declared.default is REQUIRED else declared.default
    return Parameter(name, kind, default=default, annotation=declared.type)


def _documentation(summary: str, declared: dict[str, Declared]) -> str:
    entries = []
    for name, each in sorted(declared.items(), key=lambda pair: not pair[1].positional):
        choices = f" One of {', '.join(each.choices)}." if each.choices else ""
        duration = ' Hours, or text such as "30d".' if each.metavar == "DURATION" else ""
        unset = f" Default: {each.unset}." if each.unset else ""
        entry = f"{name}: {each.help}{choices}{duration}{unset}"
        entries.append(
            textwrap.fill(_for_python(entry), 100, initial_indent=" " * 4, subsequent_indent=" " * 8)
        )
    return "\n".join([_for_python(summary), "", "Args:", *entries])


def _for_python(help: str) -> str:
    return re.sub(r"--([a-z][a-z-]*[a-z])", lambda flag: Option(flag[1]).spelled("python"), help)
