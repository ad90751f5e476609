"""Every measured figure of the project, beside its peers: `python -m benchmarks`."""
