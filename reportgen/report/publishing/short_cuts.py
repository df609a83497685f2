"""Short cuts through MkDocs, taken only where they give the bytes that plain `mkdocs build` gives.

Generated HTML goes round the Markdown parser, and last_site.py takes over the months that have not changed.
"""

import logging
import re

from mkdocs.config.base import LegacyConfig
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import Files
from mkdocs.structure.pages import Page

from reportgen.report.pages.rendering import BODY_START

_PLACEHOLDER = f"{BODY_START}</div>"
# These leave a block of HTML on one line as it is. Others, such as snippets and critic, may add to it or change it.
_HARMLESS_EXTENSION = re.compile(
    r"(markdown\.extensions\.)?"
    r"(abbr|admonition|attr_list|codehilite|def_list|fenced_code|footnotes|nl2br|sane_lists|smarty|tables|toc)"
    r"|pymdownx\.(arithmatex|caret|details|emoji|highlight|inlinehilite|keys|mark|superfences|tabbed|tasklist|tilde)"
)


def obstacle(config: MkDocsConfig) -> str | None:
    """What in the configuration may make a page depend on anything at all, or needs every page to be read."""
    unknown_extensions = [name for name in config.markdown_extensions if not _HARMLESS_EXTENSION.fullmatch(name)]
    found = {
        "hooks": config.hooks,
        "plugins": config.plugins,
        "another theme": config.theme.name != "material",
        "custom_dir": config.theme.custom_dir,
        "extra_templates": config.extra_templates,
        "strict": config.strict,
        "a validation of anchors": config.validation.links.anchors >= logging.WARNING,
        f"the extension {', '.join(unknown_extensions)}": unknown_extensions,
    }
    return next((name for name, is_there in found.items() if is_there), None)


class RawBodies(BasePlugin[LegacyConfig]):  # type: ignore[no-untyped-call]
    """The parser would take long over a generated page's one line of HTML, only to give it back."""

    def __init__(self) -> None:
        self._bodies: dict[str, str] = {}

    def on_page_markdown(self, markdown: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        body = markdown.strip()
        if body.startswith(BODY_START) and body.endswith("</div>") and "\n" not in body:
            self._bodies[page.file.src_uri] = body
            return _PLACEHOLDER
        return markdown

    def on_page_content(self, html: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        return html.replace(_PLACEHOLDER, self._bodies.pop(page.file.src_uri, _PLACEHOLDER))
