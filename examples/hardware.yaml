# The paper's receiver in fixed point. `ftn run` shows how few table bins, LLR bits and solver
# sweeps keep it within 0.1 dB of itself. This sweep then compares its operations with those of
# BCJR, for the channel memories 2, 3, 4 and 5:
#   ftn sweep modulation=2-PAM,4-PAM,8-PAM channel.tau=0.98,0.8,0.85,0.75 \
#     'coded.receivers=[sosdr, {name: 3 sweeps, receiver: sosdr, options: {max_sweeps: 3}}, bcjr]' \
#     coded.ebn0_db=auto coded.frame_errors=100 report.target_ber=1e-2 lut.frames=2000
channel: {tau: 0.8, rolloff: 0.5}
modulation: 4-PAM
code: {family: polar, length: 256, info_bits: 192}
coded:
  ebn0_db: 7.5:0.5:12
  frame_errors: 400
  stop_below_target: true
  receivers:
    - sosdr
    - {name: 12 bins, receiver: sosdr, options: {bins: 12}}
    - {name: 24 bins, receiver: sosdr, options: {bins: 24}}
    - {name: 48 bins, receiver: sosdr, options: {bins: 48}}
    - {name: 3 bits, receiver: sosdr, llr: {bits: 3}}
    - {name: 4 bits, receiver: sosdr, llr: {bits: 4}}
    - {name: 5 bits, receiver: sosdr, llr: {bits: 5}}
    - {name: 1 sweep, receiver: sosdr, options: {max_sweeps: 1}}
    - {name: 2 sweeps, receiver: sosdr, options: {max_sweeps: 2}}
    - {name: 3 sweeps, receiver: sosdr, options: {max_sweeps: 3}}
    - {name: Small, receiver: sosdr, options: {bins: 48, max_sweeps: 3}, llr: {bits: 4}}
    - bcjr
    - {name: 4-state BCJR, receiver: bcjr-reduced, options: {states: 4}}
    - mmse
report: {reference: sosdr, target_ber: 1e-4}
