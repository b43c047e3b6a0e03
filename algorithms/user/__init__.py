"""Running a user's function or class as one of our algorithms, and reading it as a formula."""
