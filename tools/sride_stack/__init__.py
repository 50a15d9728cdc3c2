"""The whole system as local processes, for the benchmark, the tests and `make stack`."""
