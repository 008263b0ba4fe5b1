"""Copies the reports to the folder or the storage that the project's `publish` key names."""

from .destination import Destination
from .heads import Head, published_heads, unmatched
from .placement import check_placement
from .publication import Publication, publish

__all__ = ["Destination", "Head", "Publication", "check_placement", "publish", "published_heads", "unmatched"]
