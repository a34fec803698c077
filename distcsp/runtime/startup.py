"""Starts or joins Ray safely. Version 0.1.0 documented this path, so it stays."""

from distcsp.runtime.ray.startup import begin, check_address, connect, import_ray, is_private

__all__ = ["begin", "check_address", "connect", "import_ray", "is_private"]
