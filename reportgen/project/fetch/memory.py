"""What one run of `fetch` leaves for the next. Without it, more is downloaded and nothing is lost."""

import hashlib
from typing import Self

from pydantic import BaseModel, ValidationError

from reportgen.basics import storage
from reportgen.project.fetch.server import Version
from reportgen.project.folder import Project

_NAME = "fetch.json"


class _Copy(BaseModel):
    sha256: str
    version: dict[str, str]


class Memory(BaseModel):
    """`last_run_mjd` is the day up to which a run has brought all that was needed.

    `failed_mjds` are the days of which a download failed when they were last asked for.
    """

    last_run_mjd: int | None = None
    failed_mjds: list[int] = []
    copies: dict[str, _Copy] = {}

    @classmethod
    def of(cls, project: Project) -> Self:
        try:
            return cls.model_validate_json((project.cache / _NAME).read_bytes())
        except (OSError, ValidationError):
            return cls()

    def save(self, project: Project) -> None:
        storage.replace_file(project.cache / _NAME, self.model_dump_json().encode())

    def version_of(self, name: str, content: bytes | None) -> Version:
        """Empty unless the copy that is here is still the one that came."""
        copy = self.copies.get(name)
        return copy.version if copy and content and copy.sha256 == hashlib.sha256(content).hexdigest() else {}

    def note(self, name: str, content: bytes, version: Version) -> None:
        self.copies[name] = _Copy(sha256=hashlib.sha256(content).hexdigest(), version=dict(version))
