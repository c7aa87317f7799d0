# 4-PAM near a spectral null, with every receiver. Exact BCJR would have 65,536 states.
channel: {tau: 0.7, rolloff: 0.5}
modulation: 4-PAM
code: {length: 256, info_bits: 192}
lut: {frames: 5000, bins: 300, fixed_esn0_db: 12}
uncoded:
  ebn0_db: [10, 12, 13, 14, 15, 17, 18]
  receivers: [sdr, sdr-refined, bcjr-reduced, ep, mmse, nyquist]
  frame_errors: 300
  max_frames: 60000
coded:
  ebn0_db: [8, 9, 10, 11, 12, 13, 14]
  receivers: [sosdr, sosdr-refined, bcjr-reduced, ep, mmse, nyquist]
  frame_errors: 100
  max_frames: 100000
report: {title: 4-PAM near a spectral null}
