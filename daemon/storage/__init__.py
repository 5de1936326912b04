"""Redis: the stored state, its formats, its history and its backups."""
