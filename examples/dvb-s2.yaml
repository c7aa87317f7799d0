# 8-PSK at τ = 0.75 carries as much as 16-APSK at τ = 1. Which needs less energy? To see both:
#   ftn sweep modulation=8-PSK,16-APSK channel.tau=0.75,1
channel: {tau: 0.75, rolloff: 0.35}
modulation: 8-PSK
code: {family: dvb-s2, length: 64800, info_bits: 48600, iterations: 30}
coded:
  passes: 8
  receivers: [bcjr-reduced, fde]
  reduced_states: 64
  frame_errors: 20
  max_frames: 120
report: {title: DVB-S2 at rate 3/4, target_fer: 0.1}
