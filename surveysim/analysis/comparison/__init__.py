"""The parts of ``compare``: each site at one coverage, then pairs of sites, or groups with sites as replicates."""
