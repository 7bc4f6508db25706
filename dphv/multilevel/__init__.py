"""The default method: coarsen, partition, refine. Begin at `driver.py`."""
