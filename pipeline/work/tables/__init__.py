"""The stages uncoded_sdr, lut_histogram and lut_fit: from training frames to lookup tables."""
