"""The former name of `modyard_cli.devtools.make_migration`, kept because a released manual shows it."""

from modyard_cli.devtools.make_migration import main

if __name__ == "__main__":
    main()
