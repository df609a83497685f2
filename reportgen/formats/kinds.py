"""Telling what a file is without parsing it: a backup or a transfer by its name, CGGTTS and TFEX by their marks."""

import logging
import os
import re
from collections.abc import Collection
from typing import Literal

from reportgen.basics.wording import count, listing

log = logging.getLogger(__name__)

Leftover = Literal["backup", "transfer"]

# What editors, sed -i, patch, git mergetool and Office leave beside a file. A copy that a person named, such as
# name.old or name.corrected, is none of these: its name does not say that it may be passed over.
_BACKUP = re.compile(
    r"(?i).*(~|\.(bak|backup|bck|bkp|orig|rej|sw[nop]|save)(\.?\d+)?|___jb_\w+___)(\.(gz|bz2|xz))?"
    r"|#.*#|~\$.*|.*_(?-i:BACKUP|BASE|LOCAL|REMOTE)_\d+(\.\w+)?"
)
# What a file is called until it has arrived. The one group that matches is the name that it gets then.
_TRANSFERS = (
    # rclone, and ownCloud or Nextcloud
    r"([^.].*)\.(?:[0-9a-f]{8}\.partial|ocTransferId\d+\.part)",
    # Syncthing
    r"[.~]syncthing[.~](.+)\.tmp",
    # Browsers, and programs for FTP and SFTP
    r"([^.].*)\.(?:part|partial|filepart|crdownload|opdownload|download|incomplete|inprogress|uploading|te?mp)",
    # rsync adds six random letters. Only the day in a file's name tells that from any other hidden file.
    r"\.([^_].*\d\d\.\d{3}(?:\.\w+)?)\.[a-z0-9]{6}",
)
_TRANSFER = re.compile("|".join(_TRANSFERS), re.IGNORECASE)

# The marks stand in the header, so the start of a file is enough.
_HEAD = 8192
_CGGTTS = re.compile(
    r"(?im)^[ \t]*+(C?GGTTS\b[A-Z/ \t]*DATA[ \t]++FORMAT\b|(PRN|SAT)[ \t]++CL[ \t]++MJD[ \t]++STTIME\b)"
    # A track's line, for a file that has lost its header: satellite, class, MJD, STTIME, TRKL, ELV and AZTH.
    r"|^ *+[GRECJ]? ?\d{1,3} [0-9A-F]{2} \d{5} \d{6} ++\d{1,4} ++\d{1,3} ++\d{1,4} "
)
# The leading "\n" lets the search leap from line to line.
_TFEX = re.compile(r"(?i)\n[ \t]*+#[ \t]*+TFEXVER\b")


def is_backup(path: str) -> bool:
    """Whether the file's name is one that an editor or `patch` gives to what it leaves behind."""
    return _BACKUP.fullmatch(os.path.basename(path)) is not None


def is_transfer(path: str) -> bool:
    """Whether the file's name says that it is still being copied or downloaded."""
    return _TRANSFER.fullmatch(os.path.basename(path)) is not None


def leftover_of(path: str) -> Leftover | None:
    """Why the file is not to be read, if its name says so."""
    if is_backup(path):
        return "backup"
    return "transfer" if is_transfer(path) else None


def final_name(path: str) -> str:
    """The path that a transfer will have once it is done. Any other path is returned as it is."""
    name = os.path.basename(path)
    match = _TRANSFER.fullmatch(name)
    return path.removesuffix(name) + "".join(match.groups("")) if match else path


def tell_of_leftovers(names: Collection[str]) -> None:
    """Warn of the backups and the transfers in progress among these files."""
    if backups := [name for name in names if is_backup(name)]:
        log.warning(f"Passed over {count(len(backups), 'backup')} from an editor or patch: {listing(backups, 3)}.")
    if transfers := [name for name in names if is_transfer(name)]:
        log.warning(f"Passed over {count(len(transfers), 'unfinished transfer')}: {listing(transfers, 3)}.")


def gnss_format(text: str) -> Literal["CGGTTS", "TFEX"] | None:
    """The name of the GNSS format that this text is in, if any."""
    head = text[: 8 * _HEAD].replace("\xa0", " ")
    if _TFEX.search("\n" + head):
        return "TFEX"
    return "CGGTTS" if _CGGTTS.search(head, 0, _HEAD) else None
