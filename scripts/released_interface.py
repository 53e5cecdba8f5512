#!/usr/bin/env python3
"""Write a Rust module that uses each public item of a release, with the types that it had then.

    scripts/released_interface.py COMMIT > tests/tests/it/interface/release_N.rs

The module compiles only as long as every program that was written against that release does. It calls each function,
takes apart and builds each struct and enum, implements each trait, and requires each trait that a type had, `Send` and
`Sync` among them. It is made once for each release, from rustdoc's JSON (format 57, as Rust 1.95 writes it).
That omits methods of `dyn Trait`; add those to `interface/mod.rs`.
"""
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any

# The tests do not link these crates. The Python package uses the four items of `neuro_cli`.
LEFT_OUT = {"neuro_cli", "neuro_fuzz", "neuro_python", "neuro_tests"}
# Programs cannot name these, or cannot usefully require them.
SKIPPED_TRAITS = {"Drop", "Freeze", "StructuralPartialEq", "UnsafeUnpin"}
PRELUDE = {"Box", "Clone", "Copy", "Default", "Eq", "Fn", "FnMut", "FnOnce", "From", "Into", "AsRef", "IntoIterator"}
PRELUDE |= {"Iterator", "Option", "Ord", "PartialEq", "PartialOrd", "Send", "String", "Sync", "Unpin", "Vec"}


def tagged(value: Json) -> tuple[str, Json]:
    """The variant and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


class Crate:
    """One crate's items, and how their types are written from outside."""

    def __init__(self, document: Json) -> None:
        self.index: dict[int, Json] = {int(id): item for id, item in document["index"].items()}
        self.defined_at: dict[int, list[str]] = {int(id): entry["path"] for id, entry in document["paths"].items()}
        root = self.index[document["root"]]
        self.name: str = root["name"]
        self.exports = sorted(self.exports_of(root, self.name))
        self.public = {id: path for path, id in self.exports if self.is_own(id)}
        # What `Self` and an elided lifetime stand for in the signature that is being written.
        self.self_type = "Self"
        self.elided = ""

    def is_own(self, id: int) -> bool:
        return id in self.index and self.index[id]["crate_id"] == 0

    def exports_of(self, module: Json, prefix: str) -> Iterator[tuple[str, int]]:
        for id in module["inner"]["module"]["items"]:
            item = self.index[id]
            kind, inner = tagged(item["inner"])
            if kind == "module":
                yield from self.exports_of(item, f"{prefix}::{item['name']}")
            elif kind == "use" and inner["is_glob"]:
                yield from self.exports_of(self.index[inner["id"]], prefix)
            elif kind == "use":
                yield f"{prefix}::{inner['name']}", inner["id"]
            else:
                yield f"{prefix}::{item['name']}", id

    def path(self, path: Json) -> str:
        """A foreign item is defined in a private module, and exported near the top of its crate."""
        if path["id"] in self.public:
            name = self.public[path["id"]]
        else:
            crate, *modules, last = self.defined_at[path["id"]]
            if crate in ("std", "core", "alloc"):
                is_known = last in PRELUDE or modules[0] == "result"
                name = last if is_known else f"std::{modules[0]}::{last}"
            else:
                name = f"{crate.replace('rand_core', 'rand')}::{last}"
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if arguments is None:
            return ""
        kind, inner = tagged(arguments)
        if kind == "parenthesized":
            outer = self.elided
            self.elided = ""
            output = f" -> {self.type(inner['output'])}" if inner["output"] else ""
            text = f"({', '.join(map(self.type, inner['inputs']))}){output}"
            self.elided = outer
            return text
        parts = [self.lifetime(it) if kind == "lifetime" else self.type(it) for kind, it in map(tagged, inner["args"])]
        for constraint in inner["constraints"]:
            parts.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return angled(parts)

    def lifetime(self, name: str | None) -> str:
        return (self.elided or name or "") if name in (None, "'_") else str(name)

    def bounds(self, bounds: list[Json]) -> str:
        parts = []
        for kind, inner in map(tagged, bounds):
            if kind == "trait_bound":
                parts.append(("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"]))
            elif kind == "outlives":
                parts.append(self.lifetime(inner))
            else:
                parts.append(f"use<{', '.join(self.lifetime(tagged(used)[1]) for used in inner)}>")
        return " + ".join(parts)

    def type(self, value: Json) -> str:
        kind, inner = tagged(value)
        match kind:
            case "primitive":
                return str(inner)
            case "generic":
                return self.self_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return f"({', '.join(map(self.type, inner))}{',' * (len(inner) == 1)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                target = self.type(inner["type"])
                target = f"({target})" if target.startswith(("dyn ", "impl ")) and " + " in target else target
                words = [self.lifetime(inner["lifetime"]), "mut" * inner["is_mutable"], target]
                return "&" + " ".join(filter(None, words))
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                parts = [self.path(part["trait"]) for part in inner["traits"]]
                return "dyn " + " + ".join(parts + [self.lifetime(inner["lifetime"])] * bool(inner["lifetime"]))
        raise ValueError(f"a type of the kind {kind} is not handled")

    def parameters(self, generics: Json) -> list[str]:
        assert not generics["where_predicates"], "`where` is not handled"
        parts = []
        for parameter in generics["params"]:
            kind, inner = tagged(parameter["kind"])
            if kind == "lifetime":
                parts.append(parameter["name"])
            elif kind == "const":
                parts.append(f"const {parameter['name']}: {self.type(inner['type'])}")
            elif not inner["is_synthetic"]:
                parts.append(": ".join(filter(None, [parameter["name"], self.bounds(inner["bounds"])])))
        return parts

    def signature(self, function: Json, outer: list[str], in_trait: bool = False) -> str:
        """All after the name. Outside a trait, `self` becomes a plain argument that lends its lifetime."""
        inputs = function["sig"]["inputs"]
        lends = not in_trait and bool(inputs) and inputs[0][0] == "self" and "borrowed_ref" in inputs[0][1]
        lent = (inputs[0][1]["borrowed_ref"]["lifetime"] or "'this") if lends else ""
        arguments = []
        for place, (name, value) in enumerate(inputs):
            self.elided = lent if name == "self" else ""
            arguments.append(f"{name if in_trait and name == 'self' else f'a{place}'}: {self.type(value)}")
        self.elided = lent
        output = f" -> {self.type(function['sig']['output'])}" if function["sig"]["output"] else ""
        self.elided = ""
        parameters = ["'this"] * (lent == "'this") + outer + self.parameters(function["generics"])
        parameters.sort(key=lambda parameter: not parameter.startswith("'"))
        return f"{angled(parameters)}({', '.join(arguments)}){output}"

    def call(self, function: Json, callee: str, outer: list[str]) -> str:
        arguments = ", ".join(f"a{place}" for place in range(len(function["sig"]["inputs"])))
        head = "const fn" if function["header"]["is_const"] else "fn"
        return f"{head} call{self.signature(function, outer)} {{ {callee}({arguments}) }}"

    def fields(self, item: Json) -> tuple[list[tuple[str, str]], bool]:
        """The public fields of a struct or variant with their types, and whether a program may rely on having all."""
        kind, inner = tagged(tagged(item["inner"])[1]["kind"])
        ids = inner if kind == "tuple" else inner["fields"] if inner else []
        hides_some = None in ids or kind != "tuple" and bool(inner) and inner["has_stripped_fields"]
        known = [self.index[id] for id in ids if id is not None]
        fields = [(field["name"], self.type(field["inner"]["struct_field"])) for field in known]
        return fields, not hides_some and "non_exhaustive" not in item["attrs"]

    def data(self, item: Json, path: str, whole: str) -> Iterator[str]:
        """Takes apart the struct or variant `path` of the type `whole`, and builds it if programs can."""
        fields, is_open = self.fields(item)
        named = [f"{name}: f{place}" for place, (name, _) in enumerate(fields)]
        # The lifetimes that the type declares are not known here.
        fields = [(name, re.sub(r"'(?!static)\w+", "'_", written)) for name, written in fields]
        checks = "".join(f" let _: &mut {written} = f{place};" for place, (_, written) in enumerate(fields))
        yield f"fn fields(x: &mut {whole}) {{ if let {path} {{ {', '.join([*named, '..'])} }} = x {{{checks} }} }}"
        if is_open:
            shape = tagged(tagged(item["inner"])[1]["kind"])[0]
            values = [f"f{place}" for place in range(len(fields))]
            body = f"({', '.join(values)})" if shape == "tuple" else f" {{ {', '.join(named)} }}" if fields else ""
            arguments = ", ".join(f"f{place}: {written}" for place, (_, written) in enumerate(fields))
            yield f"fn build({arguments}) -> {whole} {{ {path}{body} }}"

    def implementations(self, implementations: list[Json]) -> Iterator[str]:
        traits: dict[tuple[str, tuple[str, ...]], list[str]] = {}
        for block in implementations:
            if block["blanket_impl"] or block["is_negative"] or (block["trait"] or {}).get("path") in SKIPPED_TRAITS:
                continue
            self.self_type = self.type(block["for"])
            outer = self.parameters(block["generics"])
            members = [self.index[id] for id in block["items"] if id in self.index]
            if block["trait"] is None:
                for member in members:
                    kind, inner = tagged(member["inner"])
                    name = f"<{self.self_type}>::{member['name']}"
                    if kind == "function":
                        yield self.call(inner, name, outer)
                    else:
                        yield f"const C: {self.type(inner['type'])} = {name};"
            else:
                # A bound cannot leave out a lifetime, as in `From<&Expr>`.
                self.elided = "'static"
                bound = self.path(block["trait"])
                self.elided = ""
                for member in members:
                    if "assoc_type" in member["inner"]:
                        binding = f"{member['name']} = {self.type(member['inner']['assoc_type']['type'])}"
                        bound = f"{bound[:-1]}, {binding}>" if bound.endswith(">") else f"{bound}<{binding}>"
                traits.setdefault((self.self_type, tuple(outer)), []).append(bound)
        for (written, generics), bounds in sorted(traits.items()):
            names = [part.split(":")[0] for part in generics if not part.startswith("'")]
            required = f"fn has{angled([*generics, 'X: ' + ' + '.join(sorted(bounds))])}() {{}}"
            yield f"fn traits{angled(list(generics))}() {{ {required} has::{angled([*names, written])}() }}"

    def trait(self, trait: Json, path: str) -> Iterator[str]:
        """Implements it with only the methods that were required, and calls all."""
        methods = [(self.index[id]["name"], self.index[id]["inner"]["function"]) for id in trait["items"]]
        self.self_type = "Self"
        required = [
            f"fn {name}{self.signature(method, [], in_trait=True)} {{ unimplemented!() }}"
            for name, method in methods
            if not method["has_body"]
        ]
        yield f"#[derive(Debug)] struct Own; impl {path} for Own {{ {' '.join(required)} }}"
        self.self_type = f"dyn {path}" if trait["is_dyn_compatible"] else "X"
        for name, method in methods:
            yield self.call(method, f"{path}::{name}", [] if trait["is_dyn_compatible"] else [f"X: {path}"])

    def uses(self, path: str, id: int) -> Iterator[str]:
        """Rust items that use the export `path`."""
        if self.public.get(id) != path:
            yield f"use {path};"
            return
        item = self.index[id]
        kind, inner = tagged(item["inner"])
        if kind == "function":
            yield self.call(inner, path, [])
        elif kind == "constant":
            yield f"const C: {self.type(inner['type'])} = {path};"
        elif kind == "type_alias":
            yield f"fn same(x: {path}) -> {self.type(inner['type'])} {{ x }}"
        elif kind == "trait":
            yield from self.trait(inner, path)
        elif kind in ("struct", "enum"):
            self.self_type = whole = path + angled(["'_"] * len(inner["generics"]["params"]))
            if kind == "struct" and self.fields(item) != ([], False):
                yield from self.data(item, path, whole)
            variants = [self.index[id] for id in inner.get("variants", [])]
            for variant in variants:
                yield from self.data(variant, f"{path}::{variant['name']}", whole)
            if variants and "non_exhaustive" not in item["attrs"]:
                patterns = " | ".join(f"{path}::{variant['name']} {{ .. }}" for variant in variants)
                yield f"fn all_variants(x: {whole}) {{ match x {{ {patterns} => {{}} }} }}"
            yield from self.implementations([self.index[id]["inner"]["impl"] for id in inner["impls"]])
        else:
            raise ValueError(f"{path} is a {kind}, which is not handled")


def documents(commit: str) -> list[Json]:
    """Rustdoc's JSON for each library crate at `commit`."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "x"], cwd=folder, input=archive, check=True)
        flags = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Z unstable-options --output-format json"}
        command = ["cargo", "doc", "--workspace", "--lib", "--no-deps", "--target-dir", "target"]
        subprocess.run(command, cwd=folder, env=os.environ | flags, check=True)
        files = sorted(Path(folder, "target/doc").glob("neuro_*.json"))
        return [json.loads(file.read_text()) for file in files if file.stem not in LEFT_OUT]


def module(commit: str, crates: list[Crate]) -> Iterator[str]:
    yield f"//! Uses each public item of commit {commit}. `scripts/released_interface.py` wrote this; never change it."
    for crate in crates:
        for path, id in crate.exports:
            yield f"\n// {path}"
            # Each stands in a scope of its own, so that names may repeat.
            yield from (f"const _: () = {{ {use} }};" for use in crate.uses(path, id))


if __name__ == "__main__":
    print(*module(sys.argv[1], [Crate(document) for document in documents(sys.argv[1])]), sep="\n")
