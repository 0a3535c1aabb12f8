"""Tables and figures that several analyses, primary and secondary, have in common."""
