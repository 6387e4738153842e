"""Search methods. They emit generations and know no database."""
