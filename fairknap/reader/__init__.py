"""Reading users' data files.

`file_content` gets the bytes, and a module in `formats` turns them into `Cells`, through
`item_table` if they hold rows. `dataset` then reads their numbers, units and capacity.
"""
