"""A built site, read as files."""

import hashlib
import re
from functools import cache
from html.parser import HTMLParser
from urllib.parse import urlsplit


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.addresses = [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.ids += [value for name, value in attributes if name == "id"]
        self.addresses += [value for name, value in attributes if name in ("href", "src")]


def contents(public):
    """Each file's hash. A page's is without the indentation of its lines, which only plain MkDocs gives them."""
    found = {}
    for path in filter(lambda path: path.is_file(), public.rglob("*")):
        content = re.sub(rb"\n\s+", b"\n", path.read_bytes()) if path.suffix == ".html" else path.read_bytes()
        found[path.relative_to(public).as_posix()] = hashlib.sha256(content).hexdigest()
    return found


def dead_links(public):
    """(page, fault) for each id that is used twice, and each address that leads nowhere or out of the site."""
    read, faults = cache(Page), []

    @cache
    def ids_at(folder, address):
        target = (folder / address).resolve()
        return (set(read(target).ids) if target.suffix == ".html" else set()) if target.is_file() else None

    for path in (path for path in public.resolve().rglob("*.html") if path.name != "404.html"):
        page = read(path)
        if len(set(page.ids)) < len(page.ids):
            faults.append((path, "an id is used twice"))
        for address in map(urlsplit, set(page.addresses)):
            is_inside = not address.netloc and not address.path.startswith("/")
            ids = ids_at(path.parent, address.path or path.name) if is_inside else None
            if ids is None or (address.fragment and address.fragment not in ids):
                faults.append((path, address.geturl()))
    return faults
