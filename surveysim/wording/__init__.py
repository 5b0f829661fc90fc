"""Every sentence that a user reads, by topic, and the one set of number formats.

Computation hands over plain facts, and gets a ``Note`` back. It may branch on a note's ``code``, never on its text, so
any sentence here can be rewritten without changing what the program does. Nothing here imports the model.
"""
