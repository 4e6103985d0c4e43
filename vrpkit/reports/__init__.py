"""A checked plan for people: the HTML page and the plots. The plural leaves `vrpkit.report` to the function."""
