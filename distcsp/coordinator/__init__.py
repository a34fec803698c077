"""From a user's question to its verified answer. Start with pipeline.py."""
