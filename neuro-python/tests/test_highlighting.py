"""The Pygments lexer and the TextMate grammar know the language."""

import json
import re

from conftest import REPOSITORY
from pygments.token import Comment, Error, Keyword, Name, Number, String

from neuro.lexer import NeuroLexer


def kinds(text):
    return {word: kind for kind, word in NeuroLexer().get_tokens(text)}


def test_each_model_is_lexed_whole():
    models = [*REPOSITORY.glob("models/*.neuro"), *REPOSITORY.glob("neuro-models/src/library/*.neuro")]
    assert len(models) > 30
    for model in models:
        tokens = list(NeuroLexer(stripnl=False).get_tokens(model.read_text()))
        assert "".join(word for _, word in tokens) == model.read_text()
        assert all(kind is not Error for kind, _ in tokens), model


def test_a_word_is_what_its_place_makes_it():
    found = kinds('neuron A { dv/dt = exp(1e-3 µV) : volt (unless refractory); total = 2 }  # run\nimport "a # b"')
    assert found["neuron"] in Keyword and found["A"] is Name.Class and found["dv/dt"] is Name.Variable
    assert found["exp"] is Name.Builtin and found["1e-3"] is Number and found["µV"] is Keyword.Type
    assert found["unless refractory"] is Name.Attribute and found["total"] is Name
    assert found["# run"] in Comment and found['"a # b"'] is String


def test_both_know_each_keyword_of_the_parser():
    parser = (REPOSITORY / "neuro-lang/src/syntax/grammar.pest").read_text()
    keywords = {word for rule in re.findall(r"^word_.*", parser, re.MULTILINE) for word in re.findall(r'"(\w+)"', rule)}
    assert len(keywords) > 30
    grammar = json.loads((REPOSITORY / "editors/vscode/neuro.tmLanguage.json").read_text())
    patterns = [rule["match"] for rule in grammar["patterns"] if re.search("keyword|storage", json.dumps(rule))]
    for word in keywords:
        assert kinds(f"{word} x")[word] in Keyword, word
        assert any(re.match(pattern, f"{word} x") for pattern in patterns), word
