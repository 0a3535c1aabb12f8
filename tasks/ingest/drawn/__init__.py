"""`[columns]`: drawing one cell a subject from the rows of a table, to stand as a column of the subjects table."""
