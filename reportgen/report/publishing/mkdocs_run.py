"""MkDocs, run in this process. Two short cuts make it faster, and give the bytes that plain `mkdocs build` gives.

Generated HTML goes round the Markdown parser, and months that have not changed are linked from the last site.
"""

import contextlib
import hashlib
import logging
import os
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from mkdocs.commands.build import build as mkdocs_build
from mkdocs.config import load_config
from mkdocs.config.base import LegacyConfig
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import MkDocsException
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import Files, InclusionLevel
from mkdocs.structure.pages import Page
from mkdocs.theme import Theme

from reportgen.basics import storage
from reportgen.basics.errors import ReportgenError, SettingsError
from reportgen.report.pages.rendering import BODY_START
from reportgen.report.publishing.generated import is_generated_page

log = logging.getLogger(__name__)

_PLACEHOLDER = f"{BODY_START}</div>"
_MONTH_FILE = re.compile(r"reports/\d{4}-\d\d/")
_NOT_BUILT = (InclusionLevel.EXCLUDED, InclusionLevel.DRAFT)
_STYLE = "assets/reportgen/report.css"
_THEME_PARTS = ("header", "tabs", "tabs-item", "nav", "nav-item", "content", "footer", "language", "languages/en")


class _CompiledTemplates(jinja2.BytecodeCache):
    def __init__(self) -> None:
        self._code: dict[tuple[str, str], Any] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


_compiled = _CompiledTemplates()


def warm_up() -> None:
    environment = Theme(name="material").get_env()
    environment.bytecode_cache = _compiled
    for name in ("base", *(f"partials/{part}" for part in _THEME_PARTS)):
        with contextlib.suppress(jinja2.TemplateNotFound):
            environment.get_template(f"{name}.html")


class Run(BasePlugin[LegacyConfig]):  # type: ignore[no-untyped-call]
    """`stamp` records how the last site was built, and by its date when."""

    def __init__(self, last_site: Path, stamp: Path) -> None:
        self._last_site, self._stamp = last_site, stamp
        self._fingerprint = ""
        self._bodies: dict[str, str] = {}

    def remember(self) -> None:
        storage.replace_file(self._stamp, self._fingerprint.encode())

    def on_files(self, files: Files, /, *, config: MkDocsConfig) -> None:
        self._fingerprint = _fingerprint(files, config)
        if not self._fingerprint or not self._stamp.exists() or self._stamp.read_text() != self._fingerprint:
            self._stamp.unlink(missing_ok=True)
            return
        built_ns, made = self._stamp.stat().st_mtime_ns, set()
        for file in files:
            if file.abs_src_path and _MONTH_FILE.match(file.src_uri) and file.inclusion not in _NOT_BUILT:
                # Where a link cannot be made, MkDocs builds the file as usual.
                with contextlib.suppress(OSError):
                    last, folder = f"{self._last_site}/{file.dest_uri}", file.abs_dest_path.rpartition(os.sep)[0]
                    source = os.stat(file.abs_src_path)
                    if max(source.st_mtime_ns, source.st_ctime_ns) < os.stat(last).st_mtime_ns <= built_ns:
                        if folder not in made:
                            Path(folder).mkdir(parents=True, exist_ok=True)
                            made.add(folder)
                        os.link(last, file.abs_dest_path)

    def on_page_markdown(self, markdown: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        body = markdown.strip()
        if body.startswith(BODY_START) and body.endswith("</div>") and "\n" not in body:
            self._bodies[page.file.src_uri] = body
            return _PLACEHOLDER
        return markdown

    def on_page_content(self, html: str, /, *, page: Page, config: MkDocsConfig, files: Files) -> str:
        return html.replace(_PLACEHOLDER, self._bodies.pop(page.file.src_uri, _PLACEHOLDER))

    def on_env(self, env: jinja2.Environment, /, *, config: MkDocsConfig, files: Files) -> None:
        env.bytecode_cache = _compiled


def _fingerprint(files: Files, config: MkDocsConfig) -> str:
    """Of all that a month's page depends on besides its source. Empty where that cannot be told."""
    if config.nav is None or config.theme.custom_dir or config.strict or len(config.plugins) > 1:
        return ""
    parts = [Path(config.config_file_path).read_bytes(), Path(config.docs_dir, ".reportgen.yml").read_bytes()]
    parts += [version(name).encode() for name in ("mkdocs", "mkdocs-material")]
    # The navigation may take its titles from the user's own pages.
    pages = (file for file in files.documentation_pages() if not _MONTH_FILE.match(file.src_uri))
    parts += [content for file in pages if not is_generated_page(content := file.content_bytes)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


class _Relay(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if "'dirty' build" not in record.getMessage():
            log.warning(f"MkDocs: {record.getMessage()}")


def build(root: Path, target: Path, last_site: Path, stamp: Path) -> Run:
    logger = logging.getLogger("mkdocs")
    logger.handlers, logger.propagate = [_Relay(logging.WARNING)], False
    run = Run(last_site, stamp)
    try:
        config = load_config(str(root / "mkdocs.yml"), site_dir=str(target))
        _check(config, root)
        config.plugins["reportgen"] = run
        config.plugins.on_startup(command="build", dirty=False)
        try:
            # "dirty" has MkDocs skip the files that are linked in; the folder is otherwise new.
            mkdocs_build(config, dirty=not config.strict)
        finally:
            config.plugins.on_shutdown()
    except (MkDocsException, jinja2.TemplateError, UnicodeError) as error:
        raise ReportgenError(f"MkDocs failed: {error} Check mkdocs.yml and your pages in site/.") from None
    return run


def _check(config: MkDocsConfig, root: Path) -> None:
    needs = {
        "docs_dir: site": Path(config.docs_dir).resolve() == (root / "site").resolve(),
        "use_directory_urls: false": not config.use_directory_urls,
        f"extra_css: [{_STYLE}]": _STYLE in config.extra_css,
    }
    if lacking := [line for line, holds in needs.items() if not holds]:
        raise SettingsError(
            f"{root / 'mkdocs.yml'} needs {'; '.join(lacking)}. Add that, or move the file away to get reportgen's own."
        )
