"""Columns of samples, whatever held them: text, a spreadsheet, Parquet, JSON or arrays."""
