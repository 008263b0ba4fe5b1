"""How units fail together: measured from outages, or stated, as cases within which units are independent."""

__all__: list[str] = []
