# For each other stage, the stage `code` writes a hash of the source code, the settings and the
# files in receivers/ that this stage uses. Each stage therefore depends on its hash alone.
# A stage that runs simulates only the frames that are not yet in ftn's cache.
stages:
  code:
    cmd: python -m stages.code
    always_changed: true
    meta: {ftn_layout: 7}
    outs:
      - results/code/channel: {cache: false}
      - results/code/uncoded_sdr: {cache: false}
      - results/code/lut_histogram: {cache: false}
      - results/code/lut_fit: {cache: false}
      - results/code/uncoded_ber: {cache: false}
      - results/code/coded_ber: {cache: false}
      - results/code/rates: {cache: false}
      - results/code/report: {cache: false}

  channel:
    cmd: python -m stages.channel
    deps: [results/code/channel]
    outs: [results/channel.json]

  uncoded_sdr:
    cmd: python -m stages.uncoded_sdr
    deps: [results/code/uncoded_sdr]
    outs: [results/sdr_outputs]

  lut_histogram:
    cmd: python -m stages.lut_histogram
    deps: [results/code/lut_histogram, results/sdr_outputs]
    outs: [results/histograms]

  lut_fit:
    cmd: python -m stages.lut_fit
    deps: [results/code/lut_fit, results/histograms]
    outs: [results/tables]

  uncoded_ber:
    cmd: python -m stages.uncoded_ber
    deps: [results/code/uncoded_ber]
    outs:
      - results/uncoded_ber.csv
      - results/uncoded_pairs.csv
      - results/uncoded_estimates.csv
      - results/uncoded_outside.csv
      - results/uncoded_edges.csv
      - results/uncoded_chunks.csv

  coded_ber:
    cmd: python -m stages.coded_ber
    deps: [results/code/coded_ber, results/tables]
    outs:
      - results/coded_ber.csv
      - results/coded_pairs.csv
      - results/coded_passes.csv
      - results/coded_exit.csv
      - results/coded_estimates.csv
      - results/coded_outside.csv
      - results/coded_edges.csv
      - results/coded_chunks.csv
      - results/coded_tables

  rates:
    cmd: python -m stages.rates
    deps: [results/code/rates]
    outs: [results/rates.csv, results/rates_outside.csv]

  report:
    cmd: python -m stages.report
    always_changed: true
    params:
      - params.yaml:
    deps:
      - results/code/report
      - results/channel.json
      - results/sdr_outputs
      - results/histograms
      - results/tables
      - results/uncoded_ber.csv
      - results/uncoded_pairs.csv
      - results/uncoded_estimates.csv
      - results/coded_ber.csv
      - results/coded_pairs.csv
      - results/coded_passes.csv
      - results/coded_exit.csv
      - results/coded_estimates.csv
      - results/rates.csv
      - results/uncoded_outside.csv
      - results/coded_outside.csv
      - results/rates_outside.csv
      - results/uncoded_edges.csv
      - results/coded_edges.csv
      - results/uncoded_chunks.csv
      - results/coded_chunks.csv
      - results/coded_tables
    outs:
      - reports: {cache: false, persist: true}
      - results/chunks: {persist: true}
    metrics:
      - results/metrics.json: {cache: false}

plots:
  - results/uncoded_ber.csv: {x: ebn0_db, y: ber, title: Uncoded, template: .dvc/ber_plot.json}
  - results/coded_ber.csv: {x: ebn0_db, y: ber, title: Coded, template: .dvc/ber_plot.json}
