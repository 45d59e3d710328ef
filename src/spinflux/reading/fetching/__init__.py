"""Get a file's bytes, from a disk, a server or memory."""
