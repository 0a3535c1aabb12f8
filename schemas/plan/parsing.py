"""From the bytes of plan.toml to a `Plan`, with every problem in one message."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from schemas.errors import Refusal
from schemas.plan.code_labels import code_problems, with_labelled_dispositions
from schemas.plan.consistency import inconsistencies, unknown_names
from schemas.plan.drawn.checks import drawn_problems
from schemas.plan.emergent import emergent_problems
from schemas.plan.fields import FILL_IN
from schemas.plan.kinds import kind_of
from schemas.plan.list_key import key_problems
from schemas.plan.model import Plan

_WANTED = {
    "dict_type": "should be a table of keys",
    "model_type": "should be a table of keys",
    "model_attributes_type": "should be a table of keys",
    "tuple_type": "should be a list, in square brackets",
    "string_type": "should be text, in quotes",
    "string_too_short": "is blank; fill it in",
    "int_type": "should be a whole number, without quotes",
    "bool_type": "should be true or false, without quotes",
}


def parse_plan(raw: bytes, *, vet: Callable[[Plan], None] | None = None) -> Plan:
    """`vet` may refuse the plan once its names resolve, ahead of the checks that span its sections."""
    document = _parse_toml(_decode(raw))
    if blanks := list(_unfilled(document)):
        raise Refusal("\n  - ".join([f'plan.toml has keys still to fill in, each marked "{FILL_IN}":', *blanks]))
    try:
        plan = Plan.model_validate(document)
    except ValidationError as error:
        problems = list(_explain(error, document))
    else:
        resolves = not any(unknown_names(plan))
        if vet and resolves:
            vet(plan)
        problems = list(inconsistencies(plan))
        if resolves:
            problems += [*drawn_problems(plan), *key_problems(plan), *code_problems(plan), *emergent_problems(plan)]
    if problems:
        count = "a problem" if len(problems) == 1 else f"{len(problems)} problems"
        raise Refusal("\n  - ".join([f"plan.toml has {count}:", *problems]))
    return _as_applied(with_labelled_dispositions(plan))


def _as_applied(plan: Plan) -> Plan:
    """A futility bound projects the effect seen so far, so none applies where that can change as the data mature."""
    if not kind_of(plan).uncounted_sources:
        return plan
    return plan.model_copy(update={"design": plan.design.model_copy(update={"futility": None})})


def _decode(raw: bytes) -> str:
    # Notepad's "Unicode" is UTF-16, always with its mark.
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise Refusal(f"plan.toml, line {line}, is not UTF-8 text. Save the file with the encoding UTF-8.") from None
    if "\0" in text:
        raise Refusal("plan.toml is not UTF-8 text. Save the file with the encoding UTF-8.")
    return re.sub("\r\n?", "\n", text)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        if set(line) & set("“”‘’\N{NO-BREAK SPACE}"):
            mend = "Retype its curly quotes and non-breaking spaces as plain ones."
        elif "\\" in line:
            mend = "Write paths with forward slashes."
        else:
            mend = "Text goes in straight quotes, lists in square brackets, and each key appears once."
        raise Refusal(f"plan.toml is not valid TOML: {error}.\n    {line}\n{mend}") from None


def _unfilled(value: Any, place: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _unfilled(inner, f"{place}.{key}" if place else key)
    elif value == FILL_IN or (isinstance(value, list) and FILL_IN in value):
        yield place
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _unfilled(inner, f"{place}[{number}]")


def _explain(error: ValidationError, document: dict[str, Any]) -> Iterator[str]:
    for problem in error.errors():
        kind, location, context = problem["type"], problem["loc"], problem.get("ctx", {})
        place = _place(location, document)
        if kind == "extra_forbidden":
            yield f"{place} is not a known key. {_suggest(str(location[-1]), _keys_at(location[:-1]))}"
        elif kind == "missing":
            yield f"{place} is missing; add it."
        elif kind == "union_tag_not_found":
            yield f"{place}.method is missing; add it."
        elif kind == "union_tag_invalid":
            methods = re.findall(r"'([^']+)'", context["expected_tags"])
            yield f"{place}.method {context['tag']!r} is not a known method. {_suggest(context['tag'], methods)}"
        elif kind == "value_error":
            yield f"{place}: {str(context['error']).rstrip('.')}."
        else:
            wanted = _WANTED.get(kind) or re.sub(r"^(Input|Tuple|String) ", "", problem["msg"])
            given = problem["input"]
            yield f"{place} {wanted}" + (f" (it is {given!r})." if isinstance(given, str | int | float) else ".")


def _place(location: Sequence[int | str], document: Any) -> str:
    """The key as the user wrote it, without the names that pydantic gives to a union's members."""
    place = ""
    for index, part in enumerate(location):
        if isinstance(document, list) and isinstance(part, int):
            place, document = f"{place}[{part + 1}]", document[part]
        elif isinstance(document, dict) and part == document.get("method") and index == 2:
            continue
        elif isinstance(document, dict) and (part in document or index == len(location) - 1):
            place, document = f"{place}.{part}", document.get(part)
    return place.removeprefix(".")


def _keys_at(location: Sequence[int | str]) -> list[str]:
    models: list[type[BaseModel]] = [Plan]
    for part in location:
        fields = [model.model_fields[part] for model in models if isinstance(part, str) and part in model.model_fields]
        tagged = [model for model in models if part in _methods(model)]
        # Anything else is a table's name or a list's index, which `_models_in` has already looked through.
        models = tagged or [inner for field in fields for inner in _models_in(field.annotation)] or models
    return sorted({key for model in models for key in model.model_fields})


def _methods(model: type[BaseModel]) -> tuple[Any, ...]:
    return get_args(model.model_fields["method"].annotation) if "method" in model.model_fields else ()


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _suggest(given: str, known: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(given.lower(), known, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(known)}."
