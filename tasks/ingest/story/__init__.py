"""Each subject's dates, from all tables, held against one another. The rules are in `schemas.tables.story`.

The readers tell a `Story` what they have read. It settles partial dates, and raises queries.
"""
