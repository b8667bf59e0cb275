"""An instance as tables: an Excel workbook, a folder or zip archive of CSV files, or pandas DataFrames.

`xlsx`, `delimited` and `frames` give sheets of cells. `sorting` and `layout` find the tables on them,
`elements`, `settings` and `series` read those into `records`, and `schema` says which columns there are.
"""
