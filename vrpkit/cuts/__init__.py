"""Valid inequalities, a module per family: separation, and the coefficients of a cut."""
