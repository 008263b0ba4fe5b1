"""What `outlast init` makes of files: a first project file, with what was guessed and what could not be."""
