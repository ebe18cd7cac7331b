"""The study file: its tables, and how it is read and written."""
