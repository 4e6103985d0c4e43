"""Routes of least reduced cost: labeling, arc fixing and enumeration."""
