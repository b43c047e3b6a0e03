"""The claims ledger: each claim written once, with the checks that decide its verdict."""
