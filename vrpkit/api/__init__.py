"""The public functions. They check arguments, load files, call an engine and report what it found."""
