"""The kinds of check, and the strategies and properties that several claims share."""
