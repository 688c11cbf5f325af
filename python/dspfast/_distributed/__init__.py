"""Running partitions of a book on a Dask cluster."""

from .cluster import Client, connect, map_in_order

__all__ = ["Client", "connect", "map_in_order"]
