"""Headless runs of chapters: the plan, papermill, what is up to date, and the reports."""
