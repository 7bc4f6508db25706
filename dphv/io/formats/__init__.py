"""A reader for each format. `dphv.io.detect.catalogue` lists them."""
