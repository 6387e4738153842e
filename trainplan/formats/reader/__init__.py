"""The one reader of tables, from bytes to rows. `table.py` and `chunks.py` are its two doors."""
