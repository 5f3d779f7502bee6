"""What if: changed inputs, failures, and the difference between two plans."""
