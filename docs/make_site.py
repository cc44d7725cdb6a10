"""MkDocs hooks: the README as the first page, a page of the examples, and the API reference."""

import ast
import json
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "orbitjax"
EXAMPLES = ("configs", "notebooks")
INTRODUCTION = """# Names in `orbitjax`

After `import orbitjax as oj` each of these is `oj.NAME`. The other pages list every public name by layer.
Units are SI and radians, unless a name says otherwise.

| Module | Names |
|---|---|
"""


class PlainDocstrings(griffe.Extension):
    """Fits the source's plain docstrings to the reference."""

    def on_instance(self, *, obj: Any, **_: Any) -> None:
        """Markdown would take "[epoch, 3] [m]" for a link, and a session at the prompt for a quotation."""
        if obj.docstring:
            text = re.sub(r"\](\s+)\[", r"]\1\\[", obj.docstring.value)
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text)

    def on_class(self, *, cls: Any, **_: Any) -> None:
        """Fields without a docstring go into one block, where each would have a heading and nothing else."""
        fields = [
            member
            for name, member in cls.members.items()
            if member.kind is griffe.Kind.ATTRIBUTE and not member.docstring and not name.startswith("_")
        ]
        if not fields:
            return
        in_signature = "dataclass" in cls.labels
        lines = [_declaration(field, with_default="__init__" not in cls.members) for field in fields]
        for field in fields:
            del cls.members[field.name]
        if not in_signature:
            text = "\n".join([cls.docstring.value if cls.docstring else "", "", "```python", *lines, "```"])
            cls.docstring = griffe.Docstring(
                text, parent=cls, parser="google", parser_options={"warnings": False}
            )


def _declaration(field: Any, *, with_default: bool) -> str:
    annotation = f": {field.annotation}" if field.annotation else ""
    return f"{field.name}{annotation}" + (f" = {field.value}" if with_default and field.value else "")


def _exports() -> dict[str, list[str]]:
    """The top-level names, by the module that they come from."""
    names: dict[str, list[str]] = {}
    for node in ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            names.setdefault(node.module, []).extend(alias.name for alias in node.names)
    return {module: sorted(names[module]) for module in sorted(names)}


def _examples_page() -> str:
    """Each notebook and configuration, described by its own first paragraph."""
    lines = [
        "# Notebooks and configurations",
        "",
        "None of them needs any data files.",
        "",
        "## Notebooks",
        "",
    ]
    lines += [
        "Run them in the repository's `notebooks` folder.",
        "",
        "| Notebook | What you get |",
        "|---|---|",
    ]
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        title, opening = "".join(json.loads(path.read_bytes())["cells"][0]["source"]).split("\n\n")[:2]
        summary = " ".join(opening.removeprefix("What you get:").split())
        lines.append(f"| [{title.lstrip('# ')}](notebooks/{path.name}) | {summary[0].upper()}{summary[1:]} |")
    lines += ["", "## Configurations", "", "`orbitjax examples NAME` copies one, and says how to run it.", ""]
    lines += ["| Name | What it does |", "|---|---|"]
    for path in sorted(ROOT.glob("configs/*.toml")):
        opening = re.split(r"\n(?!# \S)", path.read_text(encoding="utf-8"))[0]
        lines.append(f"| [{path.stem}](configs/{path.name}) | {' '.join(opening.replace('#', '').split())} |")
    return "\n".join(lines)


def _api_pages() -> dict[str, str]:
    exports = _exports()
    layers = {path.parent.name for path in PACKAGE.glob("*/__init__.py")} - {"cli"}
    rows = (
        f"| `{module}` | {', '.join(f'[`{name}`][orbitjax.{module}.{name}]' for name in names)} |\n"
        for module, names in exports.items()
    )
    pages = {"api/index.md": INTRODUCTION + "".join(rows)}
    for layer in sorted(layers | {module.partition(".")[0] for module in exports}):
        pages[f"api/{layer}.md"] = f"# orbitjax.{layer}\n\n::: orbitjax.{layer}\n"
    for module in (module for module in exports if "." in module):
        members = f"    options:\n      members: {exports[module]}\n      heading_level: 3\n"
        pages[f"api/{module.partition('.')[0]}.md"] += f"\n## {module}\n\n::: orbitjax.{module}\n{members}"
    return pages


def on_files(files: Files, config: Any) -> Files:
    listed = set(re.findall(r"[\w/-]+\.md", str(config.nav)))
    if unlisted := [file.src_uri for file in files.documentation_pages() if file.src_uri not in listed]:
        config.nav.append({"More": unlisted})
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    api = _api_pages()
    config.nav.append({"API": list(api)})
    for name, content in {"index.md": readme, "examples.md": _examples_page(), **api}.items():
        files.append(File.generated(config, name, content=content))
    for path in (path for folder in EXAMPLES for path in (ROOT / folder).glob("*.*") if path.is_file()):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace("](../README.md", "](index.md")
    return re.sub(rf"\]\(\.\./({'|'.join(EXAMPLES)})/", r"](\1/", markdown)
