"""Fills the templates, escaping text from the user's data so that it cannot become markup."""

import base64
import contextlib
import hashlib
import re
from functools import cache
from importlib import resources
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from ..plain_text import for_terminal

_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]#|~$]|!(?=\[)")
_MARKDOWN_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "&#64;", "://": "&#58;//", "www.": "www&#46;"}
_MARKDOWN_HTML = re.compile("|".join(map(re.escape, _MARKDOWN_ENTITIES)), re.IGNORECASE)
_CODE = re.compile(r"`([^`]+)`")


def markdown_text(text: object) -> str:
    """Put the text on one line, and escape whatever Markdown would turn into markup, a link or an @mention."""
    line = _MARKDOWN_SYNTAX.sub(lambda found: f"\\{found[0]}", re.sub(r"[^\S\u00a0]+", " ", str(text)))
    return _MARKDOWN_HTML.sub(lambda found: _MARKDOWN_ENTITIES[found[0].lower()], line)


def _prose(text: str) -> Markup:
    return Markup(_CODE.sub(r"<code>\1</code>", str(escape(text))))


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Kept in the user's own temporary folder, because compiling takes longer than most reports do."""

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled_templates() -> _CompiledTemplates | None:
    """Jinja notices that a template has changed, but not that this module's settings have."""
    settings = hashlib.sha256(Path(__file__).read_bytes() + jinja2.__version__.encode()).hexdigest()[:16]
    with contextlib.suppress(OSError, RuntimeError):
        return _CompiledTemplates(pattern=f"outlast-{settings}-%s.cache")
    return None


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        bytecode_cache=_compiled_templates(),
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":"), "default": vars}
    environment.filters |= {"prose": _prose, "text": markdown_text}
    style, script = (
        "\n".join(resources.files(__package__).joinpath("templates", name).read_text("utf-8") for name in names)
        for names in (["page.css"], ["page.js", "readouts.js", "history.js"])
    )
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals |= {"style": Markup(style), "script": Markup(script), "script_hash": script_hash}
    return environment


def render(template: str, **values: object) -> bytes:
    return for_terminal(_environment().get_template(template).render(values)).encode(errors="replace")
