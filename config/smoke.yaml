# A reduced workflow with no download: snakemake --cores all --configfile config/smoke.yaml
only: [box, triangle-series, elliptic-sunrise, synthetic-small]

families:
  box: { nodes: [16, 32], digits: [] }
  triangle-series: { nodes: [96], precision: 260, matrix_precision: 360 }
  elliptic-sunrise: { nodes: [16, 32], digits: [] }
  synthetic-small: { nodes: [96, 120], digits: [], compare_digits: 20 }
