"""Readers know a feed by its id."""

import uuid
from xml.etree import ElementTree

from support import network, run, write

from reportgen.archive.revisions import Archive
from reportgen.basics.settings.project import Settings
from reportgen.report.downloads.feed import atom


def issued(root, seed):
    write(root / "data", network(noise_ns=0.1), seed=seed)
    run("issue", "2008-04", cwd=root)
    return Archive(root / "archive").revisions("2008-04")


def id_of(records, root, **settings):
    return ElementTree.fromstring(atom(Settings(**settings), records, "2008-05-01", root)).findtext("{*}id")


def test_two_sites_have_two_ids_and_a_published_one_is_kept(tmp_path):
    ours, theirs = issued(tmp_path / "ours", seed=1), issued(tmp_path / "theirs", seed=2)
    assert id_of(ours, tmp_path) != id_of(theirs, tmp_path)

    def publish(base):
        (tmp_path / "site").mkdir(exist_ok=True)
        content = f'<id>urn:uuid:published</id><link rel="self" href="{base}feed.xml"/>'
        (tmp_path / "site/feed.xml").write_text(f'<feed xmlns="http://www.w3.org/2005/Atom">{content}</feed>')

    address = "https://example.org/ours/"
    publish(base="")
    assert id_of(ours, tmp_path, title="Another title", site_url=address) == "urn:uuid:published"
    # A copy of another project has an address of its own, and the id that version 0.1 made of that.
    publish(base="https://example.org/theirs/")
    assert id_of(ours, tmp_path, site_url=address) == uuid.uuid5(uuid.NAMESPACE_URL, address).urn
