"""Rebuilding the software that made an entry, and having it do that entry's work again.

`recipes` says what to build, `workshop` builds it, and `replay` runs it. Only `replay` runs code from a trial folder.
"""
