"""One reader a format, each giving the same few kinds of record."""
