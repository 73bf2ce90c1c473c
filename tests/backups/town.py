"""The former name of `tests.backups.sample_portal`, kept because a released manual shows it."""

from tests.backups.sample_portal import write_sample

if __name__ == "__main__":
    write_sample()
