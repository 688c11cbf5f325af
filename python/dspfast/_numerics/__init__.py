"""The numerical control that is in Python, and not in the core.

It is here for one of two reasons: NumPy's FFT does the work, or each step calls a user's Python
function on a whole array. Nothing here knows of models or books.
"""
