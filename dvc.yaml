# Each stage lists the code and settings that can change its outputs, and no others.
# Inside a stage that runs, chunks already in the store are not computed again.
stages:
  channel:
    cmd: python -m stages.channel
    params: [channel]
    deps:
      - stages/channel.py
      - pipeline/work/channel.py
      - ftncore/pulse.py
      - ftncore/whitening.py
    outs: [results/channel.json]

  uncoded_sdr:
    cmd: python -m stages.uncoded_sdr
    params:
      [seed, modulation, sdr, lut.frames, lut.fixed_esn0_db, coded.ebn0_db, code.length, code.info_bits]
    deps:
      - results/channel.json
      - stages/uncoded_sdr.py
      - pipeline/execution/plan.py
      - pipeline/work/streams.py
      - pipeline/work/training.py
      - pipeline/work/training_chunk.py
      - ftncore/_simd
      - ftncore/channel.py
      - ftncore/link.py
      - ftncore/modulation.py
      - ftncore/stopwatch.py
      - ftncore/detectors/_banded.py
      - ftncore/detectors/_base.py
      - ftncore/detectors/sdr
    outs: [results/sdr_outputs]

  lut_histogram:
    cmd: python -m stages.lut_histogram
    params: [modulation, lut.bins]
    deps:
      - results/sdr_outputs
      - stages/lut_histogram.py
      - pipeline/work/tables.py
      - ftncore/tables/cells.py
      - ftncore/tables/histogram.py
      - ftncore/tables/lookup.py
    outs: [results/histograms]

  lut_fit:
    cmd: python -m stages.lut_fit
    params: [modulation]
    deps:
      - results/histograms
      - stages/lut_fit.py
      - pipeline/work/tables.py
      - ftncore/tables
    outs: [results/tables]

  uncoded_ber:
    cmd: python -m stages.uncoded_ber
    params: [seed, modulation, sdr, code.length, uncoded]
    deps:
      - results/channel.json
      - receivers
      - stages/uncoded_ber.py
      - pipeline/execution/plan.py
      - pipeline/work
      - ftncore/_simd
      - ftncore/channel.py
      - ftncore/link.py
      - ftncore/modulation.py
      - ftncore/statistics.py
      - ftncore/stopwatch.py
      - ftncore/detectors
      - ftncore/receivers
    outs: [results/uncoded_ber.csv, results/uncoded_timing.json]

  coded_ber:
    cmd: python -m stages.coded_ber
    params: [seed, modulation, sdr, code, lut.fixed_esn0_db, coded]
    deps:
      - results/channel.json
      - results/tables
      - receivers
      - stages/coded_ber.py
      - pipeline/execution/plan.py
      - pipeline/work
      - ftncore
    outs: [results/coded_ber.csv, results/coded_timing.json]

  report:
    cmd: python -m stages.report
    params:
      - params.yaml:
    deps:
      - results/sdr_outputs
      - results/histograms
      - results/tables
      - results/uncoded_ber.csv
      - results/uncoded_timing.json
      - results/coded_ber.csv
      - results/coded_timing.json
      - stages/report.py
      - pipeline/report
      - ftncore/receivers/catalogue.py
      - ftncore/statistics.py
    outs:
      # Kept in git. That also keeps this stage out of DVC's run cache, so a study whose other
      # stages are all restored still gets its MLflow run.
      - reports:
          cache: false
    metrics:
      - results/metrics.json:
          cache: false

plots:
  - results/uncoded_ber.csv: {x: ebn0_db, y: ber, title: Uncoded, template: .dvc/ber_plot.json}
  - results/coded_ber.csv: {x: ebn0_db, y: ber, title: Coded, template: .dvc/ber_plot.json}
