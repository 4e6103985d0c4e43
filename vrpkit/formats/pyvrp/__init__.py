"""The objects of PyVRP, read through their attributes, so that PyVRP is never imported."""
