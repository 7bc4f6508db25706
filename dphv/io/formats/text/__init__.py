"""Splitting lines of text into fields."""
