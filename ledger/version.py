"""The release, which every batch records."""

__version__ = "0.3.0"
