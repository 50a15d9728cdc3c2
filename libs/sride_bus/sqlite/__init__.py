"""The log and the store in SQLite files, for `sride serve`."""
