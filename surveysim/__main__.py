"""``python -m surveysim``."""

from surveysim.cli.main import main

if __name__ == "__main__":
    main()
