"""Check a certificate or a solution file against a problem, in exact arithmetic.

This is what a doubter has to read, so it shares no code with the engines, nor with the writer of
certificates. It knows only ``Problem``.
"""
