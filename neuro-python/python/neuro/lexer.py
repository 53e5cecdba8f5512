"""Syntax highlighting of `.neuro` files for Pygments, which finds it by the name `neuro` once this package is there."""

from pygments.lexer import RegexLexer, bygroups, default
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

__all__ = ["NeuroLexer"]


def _one_of(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


_TYPES = _one_of("neuron synapse cable channel kernel celltype morphology motif cortex")
_STATEMENTS = _one_of("""
    apply cells columns conductance connect contacts copies current dt edges event every for from function import
    indegree input insert ion layers method on on_post on_pre on_spike one_to_one outdegree param population precision
    probability project record refractory repeat reset restore run seed set sources start store targets threshold total
    transmit warn where
""")
_INNER_KEYWORDS = _one_of("after at before delay every from in of on until using when where")
_FUNCTIONS = _one_of("""
    abs acos array asin atan binomial ceil clip cos cosh count exp expm1 exponential exprel floor gamma if int len
    linspace log log10 log1p max mean min poisson rand randn range round sign sin sinh sqrt std sum tan tanh
    truncated_normal table swc asc cylinder
""")
_VALUES = _one_of("N N_incoming N_outgoing N_post N_pre dt false i inf j lastspike pi t true xi")

_NAME = r"[^\W\d]\w*"
_NUMBER = r"(?:\d(?:_?\d)*(?:\.(?:\d(?:_?\d)*)?)?|\.\d(?:_?\d)*)(?:[eE][-+−]?\d+)?"
_FLAG = (
    r"(?:unless refractory|constant over dt|constant|shared|event-driven|clock-driven|summed|single|double"
    r"|point current|electrode|carries \w+)"
)
# Keywords can name variables, so a word is one only at the start of a statement, and not before an assignment.
_NOT_ASSIGNED = r"\b(?![ \t]*(?:[-+*/]?=(?!=)|[:\[.]))"


class NeuroLexer(RegexLexer):
    """For the models of the spiking-network simulator neuro."""

    name = "neuro"
    aliases = ["neuro"]
    filenames = ["*.neuro"]
    mimetypes = ["text/x-neuro"]

    tokens = {
        # At the start of a statement.
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (rf"({_TYPES})([ \t]+)({_NAME})", bygroups(Keyword.Declaration, Whitespace, Name.Class), "rest"),
            (rf"(function)([ \t]+)({_NAME})", bygroups(Keyword.Declaration, Whitespace, Name.Function), "rest"),
            (rf"d{_NAME}[ \t]*/[ \t]*dt\b", Name.Variable, "rest"),
            (_STATEMENTS + _NOT_ASSIGNED, Keyword, "rest"),
            default("rest"),
        ],
        "rest": [
            (r"\n", Whitespace, "#pop"),
            (r"[;{}]", Punctuation, "#pop"),
            (r"[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"[^"\n]*"?', String),
            (rf"(\()({_FLAG}(?:,\s*{_FLAG})*)(\))", bygroups(Punctuation, Name.Attribute, Punctuation)),
            (
                rf"({_NUMBER})([^\S\n]*)((?!(?:and|or|on|of|every|at|where|until|before|after)\b)(?:°C|{_NAME}))?",
                bygroups(Number, Whitespace, Keyword.Type),
            ),
            (r"at[ \t]+(?:end|spikes)\b|firing[ \t]+rate\b", Keyword),
            (r"(?:and|or|not)\b", Operator.Word),
            (_INNER_KEYWORDS + r"\b(?![ \t]*=(?!=))", Keyword),
            (_FUNCTIONS + r"(?=[ \t]*\()", Name.Builtin),
            (_VALUES + r"\b", Name.Builtin.Pseudo),
            (_NAME, Name),
            (r"[()\[\],:.]", Punctuation),
            (r"[-+*/%^<>=!−–×·⋅≤≥≠→⁻]+", Operator),
        ],
    }
