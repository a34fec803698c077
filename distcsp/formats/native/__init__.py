"""distcsp's own problem format, in YAML 1.2 or JSON. schema.json describes its shape."""
