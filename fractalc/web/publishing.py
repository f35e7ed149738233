"""The decoder as the files of a site, and as one page that stands alone."""

import base64
import json
import posixpath
import re
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parent.parent
_WEB = "web"
_SCRIPTS_GO_HERE = "<!-- scripts -->"
_RELATIVE_IMPORT = re.compile(r'(?<=from ")\.[^"]*|(?<=import\(")\.[^"]*')
_TRAINED = re.compile(r'"([\w/]+\.txt)"')
_COMMENT_LINES = re.compile(r"^ *(//[^\n]*|/\*\*((?!\*/).)*\*/)\n", re.MULTILINE | re.DOTALL)
# A page that is mailed around has no business on the network.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval' data:; "
    "style-src 'unsafe-inline'; img-src blob: data:"
)


class Embedded(NamedTuple):
    name: str
    media_type: str
    data: bytes


def _text(path: str) -> str:
    return (_PACKAGE / path).read_text(encoding="utf-8")


def _modules() -> dict[str, str]:
    """By path from the package's root. Types and comments would be a fifth of what a page fetches."""
    paths = (path.relative_to(_PACKAGE).as_posix() for path in sorted((_PACKAGE / _WEB).rglob("*.js")))
    return {path: _COMMENT_LINES.sub("", _text(path)) for path in paths}


def _trained(modules: dict[str, str]) -> dict[str, str]:
    return {path: _text(path) for source in modules.values() for path in _TRAINED.findall(source)}


def _viewer(scripts: str) -> str:
    return _text(f"{_WEB}/page/viewer.html").replace(_SCRIPTS_GO_HERE, scripts)


def site_files() -> dict[str, bytes]:
    """By path. The folder `fractalc` mirrors the package, so that the modules find their weights."""
    modules = _modules()
    mirrored = modules | _trained(modules) | {f"{_WEB}/package.json": _text(f"{_WEB}/package.json")}
    texts = {f"fractalc/{path}": text for path, text in mirrored.items()}
    texts["fractalc.js"] = f'export * from "./fractalc/{_WEB}/fractalc.js";\n'
    texts["viewer.html"] = _viewer(f'<script type="module" src="fractalc/{_WEB}/page/viewer.js"></script>')
    return {path: text.encode() for path, text in texts.items()}


def standalone_page(files: list[Embedded]) -> bytes:
    """Its modules are data: URLs. Those cannot import by relative paths, so an import map names them."""
    modules = _modules()
    modules[f"{_WEB}/common/trained.js"] = (
        f"const texts = {json.dumps(_trained(modules))};\nexport const trainedText = async (path) => texts[path];\n"
    )
    imports = {
        path: "data:text/javascript;base64," + _base64(_with_mapped_imports(path, source).encode())
        for path, source in modules.items()
    }
    embedded = [{"name": name, "type": media_type, "base64": _base64(data)} for name, media_type, data in files]
    scripts = (
        f'<script type="application/json" id="embedded">{_inert_json(embedded)}</script>\n'
        f'<script type="importmap">{_inert_json({"imports": imports})}</script>\n'
        f'<script type="module">import "{_WEB}/page/viewer.js";</script>'
    )
    policy = f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n<title>'
    return _viewer(scripts).replace("<title>", policy, 1).encode()


def _with_mapped_imports(path: str, source: str) -> str:
    return _RELATIVE_IMPORT.sub(lambda found: posixpath.normpath(f"{posixpath.dirname(path)}/{found[0]}"), source)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _inert_json(value: object) -> str:
    """Nothing in it can end its script element."""
    return json.dumps(value).replace("<", "\\u003c")
