"""Turns an older case file, study spec or result folder into the newest format.

No other code asks which format a file has. A migration works on the file's content as plain data,
and never rewrites the file. What the user stated survives. What they left to the defaults gets
today's defaults, with one note if that changes the numbers. Stored results are never recomputed.
"""
