"""Numerics on plain arrays: no files, no frames, no project."""
