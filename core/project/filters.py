"""A source's `where`: which rows to keep."""

from .fields import Texts

Where = dict[str, Texts]
