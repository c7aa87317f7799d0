# QPSK at τ = 0.8 over three Rayleigh paths, drawn anew for each frame and estimated from pilots.
channel:
  tau: 0.8
  rolloff: 0.3
  truncation_db: -35
  paths: [{delay: 0}, {delay: 0.7, power_db: -3}, {delay: 1.9, power_db: -6}]
estimation: {pilots: 16}
modulation: 4-QAM
code: {family: convolutional, length: 512, generators: [5, 7]}
uncoded:
  ebn0_db: 4:4:24
  receivers: [bcjr-reduced, ep, mmse, nyquist]
  reduced_states: 64
  frame_errors: 400
  max_frames: 20000
  stop_below_target: true
coded:
  ebn0_db: 4:3:19
  passes: 4
  receivers: [bcjr-reduced, ep, mmse, nyquist]
  reduced_states: 64
  frame_errors: 400
  max_frames: 20000
  stop_below_target: true
report: {title: QPSK over multipath, reference: nyquist, target_ber: 1.0e-3}
