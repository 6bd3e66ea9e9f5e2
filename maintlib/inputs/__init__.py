"""Readers of what people type and save: values, parameter files and tables."""
