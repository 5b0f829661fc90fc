"""The page of ``surveysim app``. It puts together a command line, and shows what that command would answer."""
