# A whole study. `ftn check` shows all that is left to its default.
channel: {tau: 0.8, rolloff: 0.3}
modulation: QPSK
uncoded: {receivers: [bcjr-reduced, nyquist]}
