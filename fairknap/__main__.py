"""`python -m fairknap` is the `fairknap` command."""

from fairknap.shadowing import leave_working_folder

if __name__ == "__main__":
    leave_working_folder()

    from fairknap.commands.app import main

    main()
