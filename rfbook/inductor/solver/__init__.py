"""The quasi-static PEEC field solver. docs/solver.md describes its method and limits."""
