"""The files of the rider's and the driver's page, and their catalogues. See `pages_site`."""
