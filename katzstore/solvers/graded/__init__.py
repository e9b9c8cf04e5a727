"""The steps of the graded solver, which `by_grading` puts together. See docs/graded-solver.md."""
