"""Failures that a user can mend. Each message names the cause and the remedy."""


class ReportgenError(Exception):
    """Base of every error that reportgen raises on purpose."""


class UsageError(ReportgenError):
    """An argument is malformed."""


class SettingsError(ReportgenError):
    """The settings are wrong."""


class InputError(ReportgenError):
    """The data cannot give what was asked for."""


class LimitError(ReportgenError):
    """An input is far larger than any real one."""


class ArchiveError(ReportgenError):
    """An issued record is damaged, missing or from a newer version."""
