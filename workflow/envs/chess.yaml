# Used only with --software-deployment-method conda. Otherwise jobs run in Snakemake's own Python.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - c-compiler
  - pip
  - pip:
      - ../..[workflow]
