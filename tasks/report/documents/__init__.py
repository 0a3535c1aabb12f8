"""Each whole document: a meeting's reports, the design report, the letter, and the rows of `show`."""
