# The paper's study. Only a channel, a modulation and some receivers are required. The manual's
# page of settings (docs/reference/settings.md) has every key, with its unit, range and default.
seed: 1                    # of all random bits and noise

channel:
  tau: 0.8                 # acceleration factor: the symbol period over the Nyquist interval
  rolloff: 0.5             # of the root-raised-cosine pulse, from 0 to 1
  truncation_db: -50       # ISI truncation: the energy that the receivers' taps may leave out
  taps: null               # a discrete-time channel in place of the above: [0.407, 0.815, 0.407]
  paths: null              # Rayleigh-fading paths, such as [{delay: 0}, {delay: 1.3, power_db: -3}]

modulation: 4-PAM          # 2- to 64-PAM; square QAM of 4 to 4096 points; 8-PSK; 16- or 32-APSK
ring_ratios: null          # APSK only; null takes those of DVB-S2 for the code rate

code:
  family: polar            # or convolutional, ldpc-5g, dvb-s2, ldpc
  length: 256              # transmitted bits in a frame, coded or uncoded
  info_bits: 192           # information bits in a frame; null if the code determines them
  interleaver: null        # a pseudo-random bit interleaver; null means true, except for polar
  construction: 5g         # polar: the 5G reliability order, or ga for the Gaussian approximation
  design_snr_db: null      # polar with ga: the Es/N0 of one code bit sent as BPSK
  crc: null                # polar: crc6, crc11, crc16, crc24a, crc24b or crc24c
  list_size: 1             # polar: the decoder's list size; 1 is plain successive cancellation
  generators: [5, 7]       # convolutional: the generator polynomials, in octal
  recursive: false         # convolutional: true is recursive systematic, fed back by the first
  puncturing: null         # convolutional: a row for each generator, as in [[1, 1, 0], [1, 0, 1]]
  tail_biting: false       # convolutional: true sends no tail bits
  matrix: null             # ldpc: a file with the parity-check matrix
  iterations: 20           # LDPC: decoder iterations in each turbo iteration
  rule: sum-product        # LDPC: or min-sum
  schedule: layered        # LDPC: or flooding

sdr:                       # the semidefinite relaxation (SDR)
  solver: banded           # or clarabel, scs or mosek, which are thousands of times slower

lut:                       # the lookup tables that turn SDR's outputs into LLRs
  frames: 10000            # training frames for each table
  bins: 300                # histogram bins across the constellation
  fixed_esn0_db: 5         # the Es/N0 at which the one table of sosdr-fixed is trained

# Further receivers: bcjr-reduced, m-bcjr, k-best, mmse, zf, dfe, fde, ep, mlse and sssgbkse
# (uncoded), sosdr-raw (coded), or receivers/yours.py.
uncoded:
  ebn0_db: [4, 6, 8, 10, 11, 12, 13, 14]        # or a range, 4:1:14, or auto
  receivers:
    - sdr
    - {name: Randomised SDR, receiver: sdr, options: {randomizations: 100}}
    - sdr-refined
    - bcjr
    - nyquist              # the same link at tau = 1, without ISI
  frame_errors: 1000       # an SNR point stops once it has counted this many frame errors,
  max_frames: 500000       # or after this many frames
  stop_below_target: false # true skips the higher SNRs once a receiver is below the target
  reduced_states: 256      # the most trellis states of bcjr-reduced

coded:
  ebn0_db: [5, 6, 7, 7.5, 8, 8.5, 9, 9.5]
  receivers: [sosdr-fixed, sosdr, sosdr-refined, bcjr, nyquist]
  frame_errors: 400
  max_frames: 1000000
  stop_below_target: false
  reduced_states: 256
  passes: 1                # turbo iterations; a polar code allows only 1
  early_stop: true         # false makes every frame run all the turbo iterations

rates: null                # achievable information rates, as in {esn0_db: "0:1:15"}

report:
  title: null              # the report's title, and the name of the MLflow run
  reference: null          # gaps are measured from this receiver; null is bcjr, else bcjr-reduced
  target_ber: 1.0e-4       # the bit error rate at which the receivers are compared
  target_fer: null         # a frame error rate, to use in place of that
  bandwidth: null          # of spectral efficiency: total, occupied, half-power, carrier-spacing
  overlays: []             # CSV files of published curves to draw beside yours
  labels: {}               # legend entries, as in {sosdr: Proposed}
  colors: {}               # as in {sosdr: red}
  markers: null            # all marks every point, even where curves overlap
  style: null              # a Matplotlib style, or its file
  figures: {}              # as in {ber: {link: coded, receivers: [sosdr, bcjr], xlim: [6, 10]}}
