"""Timelines, and the steps that feed the methods and fill the result tables."""
