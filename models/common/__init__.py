"""Helpers that several problems share."""
