"""Kinds of evidence. Each function here returns a Check, to be listed under claims."""
