"""Dynamic programming over a tree of buckets."""
