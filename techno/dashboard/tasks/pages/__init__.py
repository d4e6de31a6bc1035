"""A script for each page of the guided paths."""
