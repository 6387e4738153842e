"""SQL in; tables, pages and workbooks out."""
