"""`python -m vrpkit_cli`, for where the `vrpkit` script is not on the PATH."""

from .main import main

if __name__ == "__main__":
    main()
