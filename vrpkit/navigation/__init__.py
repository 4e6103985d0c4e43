"""The fastest ways between stops on a street map, under its rules for turning."""
