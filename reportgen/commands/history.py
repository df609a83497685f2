"""The issued months of a project as one table."""

from pathlib import Path

from reportgen.archive.revisions import Archive
from reportgen.basics.errors import InputError
from reportgen.basics.settings.project import FILE_NAME, load_settings
from reportgen.commands.reading import Rows
from reportgen.records.renaming import under_new_names
from reportgen.report.downloads.files import rows_of


def issued_rows(folder: Path) -> Rows:
    """The CALR rows of each issued month's newest revision. `folder` is the project's, or its archive."""
    archive = Archive(folder / "archive" if (folder / "archive").is_dir() else folder)
    months = archive.months()
    if not months:
        raise InputError(
            f"{folder.resolve()} has no issued month. Name a project folder in which `reportgen issue` has sealed one."
        )
    settings_file = archive.folder.absolute().parent / FILE_NAME
    settings = load_settings(settings_file if settings_file.exists() else None)
    issued = (archive.revisions(month)[-1].results for month in months)
    return [row for results in issued for row in rows_of(under_new_names(results, settings.renamed, settings.aliases))]
