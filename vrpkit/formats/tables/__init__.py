"""Tables as people save them: stops, matrices and street segments, in text files and workbooks."""
