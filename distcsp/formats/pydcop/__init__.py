"""pyDCOP's YAML: a sum of cost functions, given as tables or as Python that is never run."""
