"""Jinja templates to pages. A page is front matter and one line of HTML, so users' text is never read as Markdown.

A template's indentation means nothing. A line break is a space, except before a table's row or cell, and after a
{% statement %}, where it is nothing. End a statement with +%} to keep its space.
"""

import contextlib
import json
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import jinja2
import jinja2.ext
from markupsafe import Markup, escape

from reportgen.basics import resources, wording
from reportgen.basics.errors import ReportgenError
from reportgen.basics.names import LinkId, file_stem
from reportgen.basics.periods import moment_of, month_name
from reportgen.report.pages.addresses import evidence_address
from reportgen.report.publishing.assets import with_hashes
from reportgen.report.publishing.generated import PAGE_MARK

BODY_START = '<div class="rg">'
# A leg's state, or a laboratory's task, looks like the status that is nearest to it.
_STATUS_CLASSES = {status: status for status in wording.STATUS_SIGNS} | {
    **{"in doubt": "review", "checked": "confirmed", "unchecked": "insufficient"},
    **{"implement": "new", "keep": "confirmed", "done": "confirmed", "wait": "review", "none": "insufficient"},
}
# HTML needs no end tags for rows and cells, and they would be a quarter of each table.
_NEEDLESS_IN_A_TABLE = re.compile(r"\n\s*(?=</?t[dhr]\b)|</t[dhr]>")
_LINE_BREAK = re.compile(r"\n\s*")


@lru_cache(maxsize=16384)
def number(value: float | None, decimals: int = 3, sign: str = "") -> str:
    return "–" if value is None else f"{value:{sign}z.{decimals}f}".replace("-", "−")


@lru_cache(maxsize=16384)
def _number(value: float | None, decimals: int = 3, sign: str = "") -> Markup:
    """The number as safe HTML, which spares the escaping."""
    return Markup(number(value, decimals, sign))


@lru_cache(maxsize=4096)
def _date(mjd: float, form: str = "%Y-%m-%d") -> str:
    return f"{moment_of(mjd):{form}}"


def _setting(value: Any) -> str:
    """A setting's value much as it is typed, without the keys that are not set."""
    if isinstance(value, dict):
        given = (f"{key} = {_setting(item)}" for key, item in value.items() if item not in (None, []))
        return ", ".join(given) or "none"
    if isinstance(value, list):
        return (
            "; ".join(map(_setting, value)) if any(isinstance(item, dict) for item in value) else str(value or "none")
        )
    return "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _verbatim(text: str) -> Markup:
    return Markup(str(escape(text)).replace("\n", "&#10;"))


class _WithoutIndentation(jinja2.ext.Extension):
    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return "\n".join(line.lstrip(" \t") for line in source.split("\n"))


@cache
def _environment(root: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([root / "templates", resources.ROOT / "templates"]),
        extensions=[_WithoutIndentation],
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": True}
    environment.globals["status_key"] = ", ".join(f"{sign}\xa0{name}" for name, sign in wording.STATUS_SIGNS.items())
    environment.globals["status_class"] = _STATUS_CLASSES
    environment.filters |= {
        "sign": wording.STATUS_SIGNS.get,
        "ns": _number,
        "signed": lambda value, decimals=3: _number(value, decimals, "+"),
        "stated": lambda u_b_ns: "–" if u_b_ns is None else f"{u_b_ns:g}",
        "date": _date,
        "month": cache(month_name),
        "link": cache(lambda link_id: LinkId(link_id).label),
        "evidence_address": evidence_address,
        "stem": file_stem,
        "counted": wording.count,
        "listing": wording.listing,
        "setting": _setting,
        "verbatim": _verbatim,
    }
    return environment


def compile_templates(project_root: Path) -> None:
    """Compiles the templates ahead of their use. One that is at fault is reported when it is rendered."""
    environment = _environment(project_root)
    for name in environment.list_templates(extensions=["html"]):
        with contextlib.suppress(jinja2.TemplateError, UnicodeError, OSError):
            environment.get_template(name)


def render(project_root: Path, template: str, **context: Any) -> str:
    try:
        return _environment(project_root).get_template(template).render(context)
    except jinja2.TemplateSyntaxError as error:
        raise ReportgenError(f"{error.filename}, line {error.lineno}: {error.message}. Correct or remove it.") from None
    except Exception as error:  # A template can do whatever Python can.
        own = [path.relative_to(project_root).as_posix() for path in sorted(project_root.glob("templates/**/*.html"))]
        if not own:
            raise
        raise ReportgenError(
            f"The template {template} failed: {error}. Correct or remove your own {wording.listing(own)}."
        ) from None


def page(project_root: Path, template: str, address: str, title: str, **context: Any) -> bytes:
    """A page for the folder `address` in site/. Templates get `root`, the way from there to the site's top."""
    html = render(project_root, template, root="../" * address.count("/"), title=title, **context)
    one_line = _LINE_BREAK.sub(" ", _NEEDLESS_IN_A_TABLE.sub("", html))
    body = wording.printable(with_hashes(one_line))
    front = f"---\n{PAGE_MARK}\ntitle: {json.dumps(str(escape(title)))}\nhide: [navigation, toc]\n---\n"
    return f"{front}\n{BODY_START}{body}</div>\n".encode()


def forwarding_page(project_root: Path, title: str, target: str, simulated: bool, revision: int | None = None) -> bytes:
    """A page that leads on to `target`, from a renamed station's old address or from the current `revision`'s own."""
    html = render(project_root, "moved.html", title=title, target=target, simulated=simulated, revision=revision)
    return html.encode()
