# 64-QAM with CRC-aided list decoding. Exact BCJR would have 8^9 states on each rail.
channel: {tau: 0.8, rolloff: 0.3}
modulation: 64-QAM
code: {length: 512, info_bits: 384, crc: crc11, list_size: 8, interleaver: true}
lut: {frames: 3000, bins: 300, fixed_esn0_db: 19}
uncoded:
  ebn0_db: [14, 16, 17, 18, 19, 20, 22]
  receivers: [sdr, sdr-refined, bcjr-reduced, ep, mmse, nyquist]
  frame_errors: 300
  max_frames: 20000
  reduced_states: 64
coded:
  ebn0_db: [9, 10, 10.5, 11, 12, 13, 13.5, 14, 14.5, 15, 16]
  receivers: [sosdr, sosdr-refined, bcjr-reduced, ep, mmse, nyquist]
  frame_errors: 60
  max_frames: 40000
  reduced_states: 64
report: {title: 64-QAM with list decoding}
