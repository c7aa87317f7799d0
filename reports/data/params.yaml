# The paper's study, with every setting. Only a channel, a modulation and receivers are needed.
seed: 1                    # of all bits and noise

channel:
  tau: 0.8                 # symbol spacing over Nyquist's, in (0, 1]
  rolloff: 0.5             # of the root-raised-cosine pulse, 0 to 1
  truncation_db: -50       # receivers model the taps until the energy left is below this
  taps: null               # your own channel, [0.407, 0.815, 0.407] or a file, in place of the above
  paths: null              # Rayleigh paths, such as [{delay: 0}, {delay: 1.3, power_db: -3}]

modulation: 4-PAM          # 2-, 4-, 8- or 16-PAM; 4-, 16-, 64- or 256-QAM; 8-PSK; 16- or 32-APSK
ring_ratios: null          # for APSK; null is DVB-S2's for the code's rate

code:
  family: polar            # or convolutional, ldpc-5g, dvb-s2, ldpc
  length: 256              # bits sent in a frame; uncoded frames are as long
  info_bits: 192           # data bits in a frame; null where the rest fixes them
  interleaver: null        # a pseudo-random bit interleaver; null is true, except for polar
  construction: 5g         # polar: or ga, the Gaussian approximation
  design_snr_db: null      # for ga: the Es/N0 of one code bit sent as BPSK
  crc: null                # polar: or crc6, crc11, crc16, crc24a, crc24b, crc24c
  list_size: 1             # polar: 1 is plain successive cancellation; up to 32
  generators: [5, 7]       # convolutional: their octal digits
  recursive: false         # convolutional: true is systematic, with the first as feedback
  puncturing: null         # convolutional: a row for each generator, as in [[1, 1, 0], [1, 0, 1]]
  tail_biting: false       # convolutional: true sends no tail
  matrix: null             # ldpc: a file of parity checks
  iterations: 20           # LDPC: in each pass
  rule: sum-product        # LDPC: or min-sum
  schedule: layered        # LDPC: or flooding

sdr:
  solver: banded           # or clarabel, scs, mosek: thousands of times slower

lut:
  frames: 10000            # training frames for each table
  bins: 300                # across the constellation
  fixed_esn0_db: 5         # where the one table of sosdr-fixed is built

uncoded:
  ebn0_db: [4, 6, 8, 10, 11, 12, 13, 14]        # or 4:1:14, or auto; or esn0_db in its place
  receivers: [sdr, sdr-refined, bcjr, nyquist]  # also bcjr-reduced, m-bcjr, mmse, fde, ep, receivers/yours.py
  frame_errors: 1000       # a point stops once it has this many
  max_frames: 500000       # or after this many frames
  stop_below_target: false # true: a receiver stops going up the grid once it is below the target
  reduced_states: 256      # the most trellis states of bcjr-reduced

coded:
  ebn0_db: [5, 6, 7, 7.5, 8, 8.5, 9, 9.5]
  receivers: [sosdr-fixed, sosdr, sosdr-refined, bcjr, nyquist]  # also sosdr-raw, and as above
  frame_errors: 400
  max_frames: 1000000
  stop_below_target: false
  reduced_states: 256
  passes: 1                # of detector and decoder in turn; polar codes take only 1
  early_stop: true         # false: every frame runs every pass

rates: null                # information rates, as in {esn0_db: "0:1:15"}

report:
  title: null              # heads the report and names the MLflow run
  reference: null          # gaps are measured from this receiver; null is bcjr, else bcjr-reduced
  target_ber: 1.0e-4       # where they are measured
  target_fer: null         # a frame error rate in its place
  overlays: []             # CSV files of curves to draw over yours
  labels: {}               # for figures and tables, as in {sosdr: Proposed}
  colors: {}               # as in {sosdr: red}
  style: null              # a Matplotlib style, or its file
  figures: {}              # as in {ber: {link: coded, receivers: [sosdr, bcjr], xlim: [6, 10]}}
