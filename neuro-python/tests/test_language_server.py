"""`neuro lsp`, driven by pygls, a client library that shares no code with the server."""

import asyncio
import contextlib
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import REPOSITORY
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

MODEL = """\
import "my cells.neuro"
param R = 10 Mohm
param I_0 = 2 nA
param jump = R * I_0 / 100  # 0.2 mV
population p = Adapting[10] { I = I_0; conductance ampa = Exponential { tau = 3 ms } }
connect c: p -> p { w : volt; w = jump; on_pre { v_post += w } }
record v of p
run 1000 s
"""
IMPORTED = "# A cell that tires.\nneuron Adapting = LIF {\n    dz/dt = -z / 50 ms : amp\n}\n"


@pytest.fixture
def server(request):
    program = request.config.getoption("program")
    start = [str(request.config.invocation_params.dir / program)] if program else [sys.executable, "-m", "neuro"]
    return [*start, "lsp"]


class Editor:
    """One open file."""

    def __init__(self, client):
        self.client = client
        self.uri = Path("model.neuro").resolve().as_uri()
        self.document = types.TextDocumentIdentifier(self.uri)
        self.published = asyncio.Queue()
        self.version = 0
        self.text = ""

    def type(self, text):
        self.text = text
        self.version += 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def diagnostics(self):
        while (published := await self.published.get()).version != self.version:
            pass
        return published.diagnostics

    def at(self, marked):
        """The place of the `|` in a piece of the text."""
        lines = self.text[: self.text.index(marked.replace("|", "")) + marked.index("|")].split("\n")
        return self.document, types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    async def hover(self, marked):
        found = await self.client.text_document_hover_async(types.HoverParams(*self.at(marked)))
        return found and found.contents.value

    async def completions(self, marked):
        items = await self.client.text_document_completion_async(types.CompletionParams(*self.at(marked)))
        return [item.label for item in items]

    async def definition(self, marked):
        """The name of the file, and the line from the defined name on."""
        found = await self.client.text_document_definition_async(types.DefinitionParams(*self.at(marked)))
        path = Path(to_fs_path(found.uri))
        text = self.text if found.uri == self.uri else path.read_text()
        return path.name, text.split("\n")[found.range.start.line][found.range.start.character :]

    async def outline(self):
        return await self.client.text_document_document_symbol_async(types.DocumentSymbolParams(self.document))

    async def edits(self):
        parameters = types.DocumentFormattingParams(self.document, types.FormattingOptions(4, True))
        return await self.client.text_document_formatting_async(parameters)


@contextlib.asynccontextmanager
async def editing(server):
    Path("my cells.neuro").write_text(IMPORTED)
    client = LanguageClient("test", "1")
    editor = Editor(client)

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def keep(published):
        editor.published.put_nowait(published)

    await client.start_io(*server)
    try:
        await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        client.initialized(types.InitializedParams())
        client.text_document_did_open(
            types.DidOpenTextDocumentParams(types.TextDocumentItem(editor.uri, "neuro", 0, ""))
        )
        yield editor
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


def edit(server, actions):
    async def session():
        async with editing(server) as editor:
            await actions(editor)

    asyncio.run(asyncio.wait_for(session(), 300))


def test_errors_come_and_go_as_one_types_and_nothing_is_run(server):
    async def actions(editor):
        editor.type("param 𝜏 = 1 ms + 1 mV\r\nrun (1 ms\r\n")
        found = [(d.code, d.range.start.line, d.range.start.character) for d in await editor.diagnostics()]
        # The letter tau lies outside the basic plane, and so counts as two units of UTF-16.
        assert found == [("unit-mismatch", 0, 11), ("unmatched-bracket", 1, 4)]
        editor.type(MODEL.replace("record v of p\n", ""))
        (warning,) = await editor.diagnostics()
        assert (warning.code, warning.severity) == ("nothing-recorded", types.DiagnosticSeverity.Warning)
        editor.type(MODEL)
        assert not await editor.diagnostics()

    edit(server, actions)
    assert [path.name for path in Path().iterdir()] == ["my cells.neuro"]


def test_hover_gives_the_unit_and_the_definition(server):
    async def actions(editor):
        editor.type(MODEL)
        await editor.diagnostics()
        jump = await editor.hover("w = ju|mp")
        assert "in `mV`" in jump and "param jump = R * I_0 / 100  # 0.2 mV" in jump
        potential = await editor.hover("v_po|st")
        assert "in `volt`" in potential and "dv/dt = " in potential
        assert "param tau = 5 ms" in await editor.hover("ta|u = 3 ms")
        assert "# A cell that tires." in await editor.hover("Adap|ting")
        assert "1e6 `ohm`" in await editor.hover("Mo|hm")
        assert await editor.hover("# 0.2 m|V") is None

    edit(server, actions)


def test_definitions_lie_in_the_file_in_an_import_or_in_the_library(server):
    async def actions(editor):
        editor.type(MODEL)
        assert await editor.definition("I = I_|0") == ("model.neuro", "I_0 = 2 nA")
        assert await editor.definition("Adap|ting") == ("my cells.neuro", "Adapting = LIF {")
        name, line = await editor.definition("record |v")
        assert name.startswith("library") and line.startswith("v/dt = (E_L - v")

    edit(server, actions)


def test_an_imported_mod_file_gives_names_and_errors(server):
    Path("leak.mod").write_text(
        "NEURON { SUFFIX leak NONSPECIFIC_CURRENT i }\nPARAMETER { gbar = 2 (mS/cm2) }\nBREAKPOINT { i = gbar*v }"
    )
    Path("wrong.mod").write_text("NEURON { SUFFIX wrong }\nBREAKPOINT { = }")

    async def actions(editor):
        editor.type('import "leak.mod"\ncable Leaky = PassiveCable { insert own = leak { gbar = 0 } }\n')
        assert not await editor.diagnostics()
        assert await editor.definition("own = le|ak") == ("leak.mod", "leak NONSPECIFIC_CURRENT i }")
        assert "param gbar = 2 mS" in await editor.hover("gb|ar = 0")
        editor.type('\nimport "wrong.mod"')
        [error] = await editor.diagnostics()
        assert error.range.start.line == 1 and "wrong.mod:2" in error.message

    edit(server, actions)


def test_completion_knows_the_scope_in_a_half_typed_line(server):
    async def actions(editor):
        async def after(line):
            editor.type(MODEL + line.replace("|", ""))
            return await editor.completions("1000 s\n" + line)

        assert {"z", "v", "ampa", "jump", "exp", "mV"} <= set(await after("set p { I = |"))
        assert {"z_pre", "v_post"} <= set(await after("connect d: p -> p { on_pre { |"))
        assert "w" in await after("record | of c")
        assert "w" not in await after("record | of p")
        in_member = await after("param x = (p.|")
        assert "z" in in_member and "jump" not in in_member
        at_start = await after("pop|")
        assert "population" in at_start and "threshold" not in at_start

    edit(server, actions)


def test_outline_and_formatting(server):
    async def actions(editor):
        editor.type(MODEL)
        outline = [(symbol.name, [child.name for child in symbol.children]) for symbol in await editor.outline()]
        assert outline == [("R", []), ("I_0", []), ("jump", []), ("p", ["ampa"]), ("c", ["w"])]
        editor.type("param  a=1ms # short\n")
        assert [change.new_text for change in await editor.edits()] == ["param a = 1 ms  # short\n"]
        editor.type("param  a=\n")
        assert not await editor.edits()

    edit(server, actions)


def test_each_request_is_answered_while_a_model_is_typed(server):
    text = (REPOSITORY / "models/astrocytes.neuro").read_text() + "param τ = 3 µs × 2\n"

    async def actions(editor):
        for end in [*range(0, len(text), 37), *range(len(text) - 20, len(text))]:
            editor.type(text[:end])
            await editor.diagnostics()
            last = text[:end] + "|"
            await asyncio.gather(editor.hover(last), editor.completions(last), editor.outline(), editor.edits())

    edit(server, actions)


def test_the_server_survives_malformed_messages(server):
    def framed(body):
        body = body if isinstance(body, bytes) else json.dumps({"jsonrpc": "2.0", **body}).encode()
        return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)

    messages = [
        framed({"id": 1, "method": "textDocument/hover"}),
        framed({"id": 2, "method": "initialize", "params": {}}),
        framed(b"{not json"),
        framed(b"\xff\xfe"),
        framed(b"[1, 2]"),
        b"Content-Length: many\r\n\r\n{}",
        b"Content-Length: 99999999999999\r\n\r\n{}",
        b"no header at all\n",
        framed({"method": "textDocument/didOpen", "params": 3}),
        framed({"id": 3, "method": "textDocument/hover", "params": {"textDocument": {"uri": "file:///none"}}}),
        framed({"id": 4, "method": "unheard/of"}),
        framed({"id": 5, "method": "shutdown"}),
        framed({"method": "exit"}),
    ]
    done = subprocess.run(server, input=b"".join(messages), capture_output=True, timeout=120)
    answers = [json.loads(body) for body in re.split(rb"Content-Length: \d+\r\n\r\n", done.stdout)[1:]]
    codes = [(answer["id"], answer.get("error", {}).get("code")) for answer in answers]
    malformed = [(None, -32700), (None, -32700), (None, -32600)]
    assert codes == [(1, -32002), (2, None), *malformed, (3, -32602), (4, -32601), (5, None)]
    assert (done.returncode, done.stderr) == (0, b"")
