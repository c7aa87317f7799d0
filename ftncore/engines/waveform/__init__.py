"""The engine that samples the received waveform, for an ISI matrix that changes along a frame."""
