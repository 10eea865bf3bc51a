"""Everything else builds on this package, which has cubes, axes, units, slabs, threads and errors."""
