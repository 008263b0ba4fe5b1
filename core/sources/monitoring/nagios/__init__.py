"""Nagios, Naemon and Icinga: a log's lines, when the daemon was watching, and its scheduled downtime."""
