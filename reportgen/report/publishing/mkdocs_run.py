"""MkDocs, run in this process with the project's own mkdocs.yml.

Two short cuts are taken where they give what plain `mkdocs build` gives: generated HTML goes round the Markdown parser,
and last_site.py takes over the months that have not changed.
"""

import contextlib
import importlib
import logging
import os
import re
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from mkdocs.commands.build import build as mkdocs_build
from mkdocs.config import load_config
from mkdocs.config.base import LegacyConfig
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import MkDocsException
from mkdocs.plugins import BasePlugin, event_priority
from mkdocs.structure.files import Files, InclusionLevel
from mkdocs.structure.pages import Page
from mkdocs.theme import Theme

from reportgen.basics.errors import ReportgenError, SettingsError
from reportgen.report.pages.rendering import BODY_START
from reportgen.report.publishing import assets
from reportgen.report.publishing.last_site import LastSite, as_written

log = logging.getLogger(__name__)

_SEARCH_LANGUAGES = "assets/javascripts/lunr/"
_THEME_PARTS = ("header", "tabs", "tabs-item", "nav", "nav-item", "content", "footer", "language", "languages/en")
_PLACEHOLDER = f"{BODY_START}</div>"
# These leave a block of HTML on one line as it is. Others, such as snippets and critic, may add to it or change it.
_HARMLESS_EXTENSION = re.compile(
    r"(markdown\.extensions\.)?"
    r"(abbr|admonition|attr_list|codehilite|def_list|fenced_code|footnotes|nl2br|sane_lists|smarty|tables|toc)"
    r"|pymdownx\.(arithmatex|caret|details|emoji|highlight|inlinehilite|keys|mark|superfences|tabbed|tasklist|tilde)"
)


class _CompiledTemplates(jinja2.BytecodeCache):
    def __init__(self) -> None:
        self._code: dict[tuple[str, str], Any] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


_compiled = _CompiledTemplates()


class _ThemeFiles(jinja2.FileSystemLoader):
    def list_templates(self) -> list[str]:
        """MkDocs lists these to copy all but the hidden ones. Material's 14,000 hidden icons need not be listed."""
        names = set()
        for top in self.searchpath:
            for folder, inner, files in os.walk(top):
                inner[:] = (name for name in inner if not name.startswith("."))
                names |= {Path(folder, name).relative_to(top).as_posix() for name in files}
        return sorted(names)


def _environment(theme: Theme) -> jinja2.Environment:
    environment = Theme.get_env(theme)
    environment.loader, environment.bytecode_cache = _ThemeFiles(theme.dirs), _compiled
    return environment


def warm_up() -> None:
    # MkDocs always loads this extension, and Pygments with it.
    importlib.import_module("markdown.extensions.fenced_code")
    environment = _environment(Theme(name="material"))
    for name in ("base", *(f"partials/{part}" for part in _THEME_PARTS)):
        with contextlib.suppress(jinja2.TemplateNotFound):
            environment.get_template(f"{name}.html")


class _EveryBuild(BasePlugin[LegacyConfig]):  # type: ignore[no-untyped-call]
    def __init__(self, backups: Collection[str]) -> None:
        self._backups = backups

    def on_config(self, config: MkDocsConfig) -> None:
        config.theme.get_env = partial(_environment, config.theme)  # type: ignore[method-assign]

    @event_priority(100)
    def on_files(self, files: Files, /, *, config: MkDocsConfig) -> None:
        for backup in filter(None, map(files.get_file_from_path, self._backups)):
            files.remove(backup)
        if _lacks_search_languages(config):
            log.warning(
                f"mkdocs.yml has a search, and keeps {_SEARCH_LANGUAGES} out of the site. A search in any language but "
                "English hangs without that folder, so it is put in. Take its line out of exclude_docs."
            )
            for file in files:
                if file.src_uri.startswith(_SEARCH_LANGUAGES):
                    file.inclusion = InclusionLevel.INCLUDED


def _lacks_search_languages(config: MkDocsConfig) -> bool:
    """Whether the site has a search, and leaves out its languages as the mkdocs.yml of 0.1 did."""
    has_search = any(name.rpartition("/")[2] == "search" for name in config.plugins)
    return has_search and bool(config.exclude_docs and config.exclude_docs.match_file(f"{_SEARCH_LANGUAGES}wordcut.js"))


def _obstacle_to_short_cuts(config: MkDocsConfig) -> str | None:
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


class _RawBodies(BasePlugin[LegacyConfig]):  # type: ignore[no-untyped-call]
    """Takes a generated page's one line of HTML round the parser, which would take long only to give it back."""

    def __init__(self) -> None:
        self._bodies: dict[str, str] = {}

    def on_page_markdown(self, markdown: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        body = markdown.strip()
        if body.startswith(BODY_START) and body.endswith("</div>") and "\n" not in body:
            self._bodies[page.file.src_uri] = body
            return _PLACEHOLDER
        return markdown

    def on_page_content(self, html: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        return html.replace(_PLACEHOLDER, self._bodies.get(page.file.src_uri, _PLACEHOLDER))

    def on_post_page(self, output: str, /, *, page: Page, config: MkDocsConfig) -> str:
        """Drops the theme's indentation, which is 3 kB of each page. A generated body has no line break to lose."""
        return re.sub(r"\n\s+", "\n", output) if self._bodies.pop(page.file.src_uri, None) else output


class _Relay(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if "'dirty' build" not in record.getMessage():
            log.warning(f"MkDocs: {record.getMessage()}")


def build(root: Path, target: Path, backups: Collection[str], last_site: LastSite) -> None:
    """Builds the site into `target`, an empty folder. `backups` are files in site/ to leave out."""
    logger = logging.getLogger("mkdocs")
    logger.handlers, logger.propagate = [_Relay(logging.WARNING)], False
    try:
        config = load_config(str(root / "mkdocs.yml"), site_dir=str(target))
        _add_hashes(config)
        _check(config, root)
        if reason := _obstacle_to_short_cuts(config):
            log.info(f"mkdocs.yml has {reason}, so MkDocs builds every page afresh.")
        else:
            config.plugins["reportgen/raw-bodies"] = _RawBodies()
            config.plugins["reportgen/last-site"] = last_site
        config.plugins["reportgen"] = _EveryBuild(backups)
        config.plugins.on_startup(command="build", dirty=False)
        try:
            mkdocs_build(config, dirty=not reason)
        finally:
            config.plugins.on_shutdown()
    except (MkDocsException, jinja2.TemplateError, UnicodeError) as error:
        raise ReportgenError(f"MkDocs failed: {error} Check mkdocs.yml and your pages in site/.") from None


def _add_hashes(config: MkDocsConfig) -> None:
    """Gives our style and script their hash where mkdocs.yml lists them itself, as those of 0.1 and 0.2 do."""
    config.extra_css = [assets.hashed(name) if name == assets.STYLE else name for name in config.extra_css]
    config.extra_javascript = [
        assets.hashed(assets.SCRIPT) if str(script) == assets.SCRIPT else script for script in config.extra_javascript
    ]


def _check(config: MkDocsConfig, root: Path) -> None:
    needs = {
        "docs_dir: site": Path(config.docs_dir).resolve() == (root / "site").resolve(),
        "use_directory_urls: false": not config.use_directory_urls,
        f"{assets.STYLE} under extra_css": assets.hashed(assets.STYLE) in config.extra_css,
    }
    if lacking := [line for line, holds in needs.items() if not holds]:
        raise SettingsError(
            f"{root / 'mkdocs.yml'} needs {'; '.join(lacking)}. Add that, or move the file away to get reportgen's own."
        )
    site_dir = as_written(config).get("site_dir", "public")
    if (root / str(site_dir)).resolve() != (root / "public").resolve():
        log.warning(
            f"mkdocs.yml has site_dir: {site_dir}, which only `mkdocs` itself follows. reportgen always builds "
            "public/. To have the site elsewhere, make public a link to that folder."
        )
