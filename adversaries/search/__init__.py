"""The search against a black box. Nothing that it finds counts until the judge replays it."""
