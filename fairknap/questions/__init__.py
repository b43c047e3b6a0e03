"""The stages that `audit`, `prove`, `replay` and the assertions share.

request      what the user wrote, with `formulas`, `parameters` and `ranges` to read it
loader       the user's code, or a built-in's name, as an algorithm
replayer     the exact judge, for a witness from anywhere
results      what every result can do: print, give JSON, show a picture and be saved
"""
