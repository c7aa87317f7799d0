# Every setting that can change a result. `ftn check` shows them as understood.
seed: 1                    # of all bits and noise

channel:
  tau: 0.8                 # symbol spacing over Nyquist's, in (0, 1]
  rolloff: 0.5             # of the root-raised-cosine pulse, 0 to 1
  truncation_db: -50       # receivers model the taps until the energy left is below this
  taps: null               # your own channel, such as [0.407, 0.815, 0.407], in place of the above

modulation: 4-PAM          # 2-, 4-, 8- or 16-PAM; 4-, 16-, 64- or 256-QAM

code:
  length: 256              # polar code bits in a frame; uncoded frames are as long
  info_bits: 192           # data bits in a frame; a CRC comes on top
  construction: 5g         # or ga, the Gaussian approximation
  design_snr_db: null      # for ga: the Es/N0 of one code bit sent as BPSK
  crc: null                # or crc6, crc11, crc16, crc24a, crc24b, crc24c
  list_size: 1             # 1 is plain successive cancellation; up to 32
  interleaver: false       # a pseudo-random bit interleaver

sdr:
  solver: banded           # or clarabel, scs, mosek: thousands of times slower

lut:
  frames: 10000            # training frames for each table
  bins: 300                # across the constellation
  fixed_esn0_db: 5         # where the one table of sosdr-fixed is built

uncoded:
  ebn0_db: [4, 6, 8, 10, 11, 12, 13, 14]        # or {start: 4, stop: 14, step: 1}
  receivers: [sdr, sdr-refined, bcjr, nyquist]  # also mmse, ep, bcjr-reduced, receivers/yours.py
  frame_errors: 1000       # a point stops once it has this many
  max_frames: 500000       # or after this many frames
  reduced_states: 256      # the most trellis states of bcjr-reduced

coded:
  ebn0_db: [5, 6, 7, 7.5, 8, 8.5, 9, 9.5]
  receivers: [sosdr-fixed, sosdr, sosdr-refined, bcjr, nyquist]  # also sosdr-raw, and as above
  frame_errors: 400
  max_frames: 1000000
  reduced_states: 256

report:
  title: null              # heads the report and names the MLflow run
  reference: null          # gaps are measured from this receiver; null is bcjr, else bcjr-reduced
  target_ber: 1.0e-4       # where they are measured
