"""The month record: plain data, from which every page and download is rendered.

These classes are the archive's format. A field that is added needs a default, so that older records still open; any
other change needs a new FORMAT, a migration and a frozen sample in the tests.
"""
