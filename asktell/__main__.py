"""`python -m asktell` is the `asktell` command."""

from asktell.cli.main import main

if __name__ == "__main__":
    main()
