"""Executing chapters: one rerun, a sweep of many, the whole book, or editable copies."""
