"""What the results say, worked out once for the sections, page one and the console."""
