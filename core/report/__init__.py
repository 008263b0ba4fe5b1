"""Result tables to HTML, Markdown, CSV and metrics."""
