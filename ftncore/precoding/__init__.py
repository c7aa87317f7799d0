"""Precoders. Each is scaled so that the waveform has the energy Es for each data symbol."""
