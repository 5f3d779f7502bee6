"""Interference-aware spectrum assignment: every lightpath meets its SNR under the GN model."""
