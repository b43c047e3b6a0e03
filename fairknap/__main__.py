"""`python -m fairknap` is the `fairknap` command."""

from fairknap.commands.app import main

if __name__ == "__main__":
    main()
