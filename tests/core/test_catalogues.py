"""The English and Russian catalogues agree with each other, and with the code that uses them."""

import ast
import re
import string
from pathlib import Path

import pytest

import zipplan
from zipplan.core.language import Language, catalogue
from zipplan.core.numbers import NumberForms

SOURCE = Path(zipplan.__file__).parent
AREAS = sorted(file.stem for file in (SOURCE / "core" / "locale" / "en").glob("*.toml"))
TREES = {file: ast.parse(file.read_text(encoding="utf-8")) for file in SOURCE.rglob("*.py")}


def templates(language, area):
    return {code: text for code, text in catalogue(language, area).items() if isinstance(text, str)}


def fields(template):
    return [(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name is not None]


def names(template):
    return {name if " " in name else re.split(r"[.\[]", name)[0] for name, _ in fields(template)}


def prose(template):
    return " ".join(text for text, *_ in string.Formatter().parse(template))


def test_both_languages_have_the_same_files():
    assert sorted(file.stem for file in (SOURCE / "core" / "locale" / "ru").glob("*.toml")) == AREAS


@pytest.mark.parametrize("area", AREAS)
def test_both_languages_have_the_same_codes_and_fields(area):
    assert catalogue("ru", area).keys() == catalogue("en", area).keys()
    english, russian = templates("en", area), templates("ru", area)
    assert {code: names(text) for code, text in russian.items()} == {
        code: names(text) for code, text in english.items()
    }


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize(("language", "plurals"), [("en", 2), ("ru", 3)])
def test_every_format_is_known_and_every_plural_has_its_forms(area, language, plurals):
    for code, template in templates(language, area).items():
        for _, spec in fields(template):
            if "|" in spec:
                assert len(spec.split("|")) == plurals, code
            elif spec and not (hasattr(Language, spec.split()[0]) or hasattr(NumberForms, spec.split()[0])):
                assert format(1, spec), code


@pytest.mark.parametrize("area", AREAS)
def test_no_english_sentence_is_left_in_the_russian_catalogue(area):
    for code, template in templates("ru", area).items():
        if re.search(r"[a-z]{2,} [a-z]{2,}", prose(templates("en", area)[code])):
            assert re.search("[а-я]", template), code


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("language", ["en", "ru"])
def test_options_and_commands_are_fields_so_that_each_caller_gets_its_own_form(area, language):
    spelled = re.compile(r"(?<![\w-])--[a-z]|`zipplan ")
    assert [code for code, text in templates(language, area).items() if spelled.search(prose(text))] == []


def test_every_message_in_the_source_gives_the_fields_of_its_template():
    faults = []
    for file, tree in TREES.items():
        for call in ast.walk(tree):
            is_message = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Message"
            if is_message and isinstance(call.args[0], ast.Constant):
                code, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
                if not Language().has(code):
                    faults.append((file.name, code))
                elif None not in given:
                    needed = {name for name in names(Language().entry(code)) if name.isidentifier()}
                    faults += [(file.name, code, name) for name in needed - given]
    assert faults == []


@pytest.mark.parametrize("area", sorted(set(AREAS) - {"options"}))
def test_every_code_is_used(area):
    """A code may be built from a prefix, as in f"plan.measure.{name}", or named without its area."""
    texts = {
        node.value
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    texts |= {
        word for file in SOURCE.rglob("*.html") for word in re.findall(r"[\w.-]+", file.read_text("utf-8"))
    }
    prefixes = tuple(
        text for text in texts if text.endswith((".", "_")) and " " not in text and len(text) > 3
    )
    forms = {code: (code, code.partition(".")[2]) for code in catalogue("en", area)}
    assert [
        code for code, both in forms.items() if not any(f in texts or f.startswith(prefixes) for f in both)
    ] == []
