"""The project file, as pydantic models."""
